"""`eegnas test`."""

from typing import Any

from eegnas.cli.data_options import data_flags
from eegnas.cli.model_options import ClassMap, FileRate, LabelledData, ModelFile, StandIns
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
    report: Report = None,
    predictions: Predictions = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Score an exported model on other labelled data, overall and for each subject."""
    from eegnas.evaluation.other_data import score_model
    from eegnas.evaluation.predictions_file import check_predictions_path
    from eegnas.runtime.runners import load_runner

    table = check_predictions_path(predictions, overwrite)
    page = claim_page(report, SCORE_PAGE, "--report", overwrite)
    evaluation, dataset = score_model(
        load_runner(model), str(model), data, class_map, sfreq=sfreq, channels=channels, **reading
    )
    for line in dataset.notes:
        note(line)
    evaluation.write_predictions(table, dataset)
    show_evaluation(evaluation, dataset, as_json, page)
