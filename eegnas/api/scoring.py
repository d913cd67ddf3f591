"""`test` and `score`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegnas.api.models import Model, load_model
from eegnas.data.options import OPEN_FOR_A_MODEL, refuse_fixed_options, takes_data_options
from eegnas.metrics.event_scores import score_events
from eegnas.units import parse_seconds


@takes_data_options(OPEN_FOR_A_MODEL)
def test(
    model: str | Path | Model,
    data: Any,
    *,
    map: str | Mapping[str, str] | None = None,
    report: str | Path | None = None,
    predictions: str | Path | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Score an exported model on other labelled data, and return what `eegnas test --json` prints.

    The arguments are that command's flags. The report is written only if it is given a place.
    """
    from eegnas.evaluation.other_data import score_model
    from eegnas.evaluation.predictions_file import check_predictions_path

    refuse_fixed_options("test", reading)
    table = check_predictions_path(predictions)
    own = model if isinstance(model, Model) else load_model(model)
    evaluation, dataset = score_model(own._runner, own._name, data, map, **reading)
    evaluation.write_predictions(table, dataset)
    if report:
        from eegnas.report.pages.html_files import write_evaluation_report

        write_evaluation_report(evaluation, dataset, Path(report))
    return evaluation.summary()


test.__test__ = False  # type: ignore[attr-defined]  # Or pytest would run it wherever it is imported.


def score(reference: str | Path, found: str | Path, *, duration: str | float | None = None) -> dict[str, Any]:
    """Score found seizures against the true ones, and return what `eegnas score --json` prints.

    Each is a TSV file or a folder of them. `duration` is the length of a recording whose files state none.
    """
    seconds = None if duration is None else parse_seconds(duration, "--duration")
    return score_events(Path(reference).expanduser(), Path(found).expanduser(), seconds).summary()
