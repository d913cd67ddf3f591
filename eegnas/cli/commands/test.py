"""`eegnas test`."""

from typing import Annotated, Any

from typer import Option

from eegnas.cli.data_options import DATA_HELP, data_flags
from eegnas.cli.model_options import FileRate, ModelFile, StandIns
from eegnas.cli.options import Json, Report
from eegnas.cli.output import note
from eegnas.cli.score_tables import show_evaluation
from eegnas.data.options import OPEN_FOR_A_MODEL


@data_flags(OPEN_FOR_A_MODEL)
def test(
    model: ModelFile,
    data: Annotated[str, Option("--data", metavar="DATA", help=DATA_HELP)],
    class_map: Annotated[
        str | None,
        Option("--map", metavar="THEIRS=OURS,...", help="Pair the data's classes with the model's: A=B,C=D."),
    ] = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    report: Report = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Score an exported model on other labelled data, overall and for each subject."""
    from eegnas.evaluation.other_data import score_model
    from eegnas.runtime.runners import load_runner

    evaluation, dataset = score_model(
        load_runner(model), str(model), data, class_map, sfreq=sfreq, channels=channels, **reading
    )
    for line in dataset.notes:
        note(line)
    show_evaluation(evaluation, dataset, as_json, report)
