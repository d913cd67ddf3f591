"""`eegnas test`."""

from typing import Annotated

from typer import Option

from eegnas.cli.data_options import DATA_HELP, First, SkipBad, Window
from eegnas.cli.model_options import FileRate, ModelFile, StandIns
from eegnas.cli.options import Json, Report
from eegnas.cli.output import note
from eegnas.cli.score_tables import show_evaluation


def test(
    model: ModelFile,
    data: Annotated[str, Option("--data", metavar="DATA", help=DATA_HELP)],
    class_map: Annotated[
        str | None,
        Option("--map", metavar="THEIRS=OURS,...", help="Pair the data's classes with the model's: A=B,C=D."),
    ] = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    window: Window = None,
    first: First = None,
    skip_bad: SkipBad = False,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Score an exported model on other labelled data, overall and for each subject."""
    from eegnas.evaluation.other_data import score_model

    evaluation, dataset = score_model(
        model,
        data,
        class_map=class_map,
        window=window,
        sfreq=sfreq,
        channels=channels,
        first=first,
        skip_bad=skip_bad,
    )
    for line in dataset.notes:
        note(line)
    show_evaluation(evaluation, dataset, as_json, report)
