"""`eegnas test`."""

from typing import Any

from eegnas.cli.data_options import data_flags
from eegnas.cli.model_options import ClassMap, FileRate, LabelledData, Missing, ModelFile, StandIns
from eegnas.cli.options import Json, Overwrite, Predictions, Report
from eegnas.cli.output import note
from eegnas.cli.score_tables import show_evaluation
from eegnas.data.options import OPEN_FOR_A_MODEL
from eegnas.outputs import SCORE_PAGE, claim_page


@data_flags(OPEN_FOR_A_MODEL)
def test(
    model: ModelFile,
    data: LabelledData,
    class_map: ClassMap = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    missing: Missing = None,
    report: Report = None,
    predictions: Predictions = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Score an exported model on other labelled data, overall and for each subject."""
    from eegnas.evaluation.other_data import data_for_model, score_model
    from eegnas.evaluation.predictions_file import claim_predictions
    from eegnas.runtime.runners import load_runner

    page = claim_page(report, SCORE_PAGE, "--report", overwrite)
    runner = load_runner(model)
    other = data_for_model(
        runner, data, class_map, sfreq=sfreq, channels=channels, missing=missing, **reading
    )
    table = claim_predictions(predictions, other.dataset, overwrite)
    for line in other.dataset.notes:
        note(f"Note: {line}")
    evaluation = score_model(runner, str(model), other)
    evaluation.write_predictions(table, other.dataset)
    show_evaluation(evaluation, other.dataset, as_json, page)
