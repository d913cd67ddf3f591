"""Pages as self-contained HTML files."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegnas.data.dataset import Dataset
from eegnas.evaluation.results import Evaluation, Reproduction
from eegnas.outputs import SCORE_PAGE, STUDY_PAGE, Output, claim_page, name_within
from eegnas.reporting.page_parts import Chart, Page, unfolded
from eegnas.reporting.pages.evaluation import evaluation_page, reproduction_page
from eegnas.reporting.pages.explanation import explanation_page
from eegnas.reporting.pages.study import study_page
from eegnas.reporting.rendering import rendered
from eegnas.runtime.explanation import Explanation
from eegnas.study.info import DataInfo
from eegnas.study.storage.names import file_name
from eegnas.study.stored_study import StoredStudy

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def write_study_report(study: StoredStudy, out: Output | None = None) -> Path:
    about = f"{study.store.db.resolve()} {study.identity}"
    return write_page(study_page(study), out or claim_page(None, STUDY_PAGE, "--out"), study.name, about)


def write_evaluation_report(evaluation: Evaluation, dataset: Dataset, out: Output | None = None) -> Path:
    stem = _stem(evaluation.name, evaluation.data.name)
    if "random" in evaluation.split:
        stem += "-random"
    about = f"{evaluation.name} {evaluation.architecture} {_source(dataset)}"
    return write_page(
        evaluation_page(evaluation, dataset), out or claim_page(None, SCORE_PAGE, "--report"), stem, about
    )


def write_explanation_report(
    explanation: Explanation,
    model: str,
    dataset: Dataset,
    warnings: list[str],
    out: Output,
    options: Mapping[str, Any] | None = None,
) -> Path:
    page = explanation_page(explanation, model, DataInfo.of(dataset), warnings, options or {})
    return write_page(page, out, f"{_stem(model, dataset.name)}-explained", f"{model} {_source(dataset)}")


def _source(dataset: Dataset) -> str:
    """What tells two data sets of one name apart."""
    return str((dataset.load_arguments or {}).get("data") or dataset.fingerprint)


def _stem(model: str, data: str) -> str:
    what = f"{Path(model).name}-on-{Path(data).name}"
    return "".join(letter if letter.isalnum() else "-" for letter in what.lower()).strip("-")


def write_reproduction_report(reproduction: Reproduction, out: Output) -> Path:
    return write_page(reproduction_page(reproduction), out, f"reproduce-{reproduction.paper}")


def study_figures(study: StoredStudy) -> dict[str, "Figure"]:
    from plotly.graph_objects import Figure

    return {
        part.name if section.trial is None else f"trial_{section.trial}_{part.name}": Figure(part.figure)
        for section in study_page(study).sections
        for part in unfolded(section.parts)
        if isinstance(part, Chart) and part.figure
    }


def write_page(page: Page, out: Output, name: str, about: str = "") -> Path:
    """In a folder it is called `name`, with a number if a page `about` something else has that name."""
    return name_within(out, file_name(name), about).write(rendered("page.html", page=page))
