"""`eegnas explain`."""

from typing import Annotated, Any

from typer import Option

from eegnas.cli.data_options import data_flags
from eegnas.cli.model_options import ClassMap, FileRate, LabelledData, Missing, ModelFile, StandIns
from eegnas.cli.options import Json, Overwrite, Report
from eegnas.cli.output import note, print_json, print_table
from eegnas.data.options import OPEN_FOR_A_MODEL
from eegnas.outputs import EXPLANATION_PAGE, claim_page
from eegnas.text import wrapped


@data_flags(OPEN_FOR_A_MODEL)
def explain(
    model: ModelFile,
    data: LabelledData,
    class_map: ClassMap = None,
    time: Annotated[str, Option(metavar="TIME", help="Use fewer examples if all would take longer.")] = "1m",
    sfreq: FileRate = None,
    channels: StandIns = None,
    missing: Missing = None,
    report: Report = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Show which channels and frequency bands an exported model uses."""
    from eegnas.api.running.explaining import explain_on_data
    from eegnas.reporting.findings import drops_table, explanation_sentence
    from eegnas.runtime.runners import load_runner

    page = claim_page(report, EXPLANATION_PAGE, "--report", overwrite)
    reading |= {"sfreq": sfreq, "channels": channels, "missing": missing}
    done = explain_on_data(load_runner(model), str(model), data, class_map, time, reading)
    if as_json:
        print_json(done.summary())
    else:
        print(wrapped(f"{model} on {done.dataset.name}. {explanation_sentence(done.explanation)}"))
        for table in (
            drops_table(done.explanation.bands, "band", done.explanation.kind),
            drops_table(done.explanation.channels, "channel", done.explanation.kind),
        ):
            print()
            print_table(table.header, table.rows)
    for line in done.dataset.notes:
        note(f"Note: {line}")
    for line in done.warnings:
        note(f"Warning: {line}")
    note(f"Report: {done.write_report(page)}")
