"""`test`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegnas.api.running.models import Model, as_model
from eegnas.data.options import OPEN_FOR_A_MODEL, refuse_fixed_options, takes_data_options
from eegnas.outputs import SCORE_PAGE, claim_page


@takes_data_options(OPEN_FOR_A_MODEL)
def test(
    model: str | Path | Model,
    data: Any,
    *,
    map: str | Mapping[str, str] | None = None,
    missing: str | None = None,
    report: str | Path | None = None,
    predictions: str | Path | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Score an exported model on other labelled data, and return what `eegnas test --json` prints.

    The arguments are that command's flags. The report is written only if it is given a place.
    """
    from eegnas.evaluation.other_data import data_for_model, score_model
    from eegnas.evaluation.predictions_file import claim_predictions

    refuse_fixed_options("test", reading)
    page = claim_page(report, SCORE_PAGE, "report", overwrite) if report else None
    opened = as_model(model)
    other = data_for_model(opened._runner, data, map, missing=missing, **reading)
    table = claim_predictions(predictions, other.dataset, overwrite)
    evaluation = score_model(opened._runner, opened._name, other)
    evaluation.write_predictions(table, other.dataset)
    if page:
        from eegnas.reporting.pages.html_files import write_evaluation_report

        write_evaluation_report(evaluation, other.dataset, page)
    return evaluation.summary()


test.__test__ = False  # type: ignore[attr-defined]  # Or pytest would run it wherever it is imported.
