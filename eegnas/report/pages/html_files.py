"""Pages as self-contained HTML files."""

from pathlib import Path
from typing import TYPE_CHECKING

from eegnas.data.dataset import Dataset
from eegnas.evaluation.results import Evaluation, Reproduction
from eegnas.files import check_page_path, write_file
from eegnas.report.page_parts import Chart, Diagram, Page
from eegnas.report.pages.evaluation import evaluation_page, reproduction_page
from eegnas.report.pages.explanation import explanation_page
from eegnas.report.pages.study import study_page
from eegnas.runtime.explanation import Explanation
from eegnas.study.store import file_name
from eegnas.study.stored_study import StoredStudy

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def write_study_report(study: StoredStudy, out: Path | None = None) -> Path:
    return write_page(study_page(study), out, study.name)


def write_evaluation_report(evaluation: Evaluation, dataset: Dataset, out: Path | None = None) -> Path:
    stem = _stem(evaluation.name, evaluation.data.name)
    if "random" in evaluation.split:
        stem += "-random"
    return write_page(evaluation_page(evaluation, dataset), out, stem)


def write_explanation_report(
    explanation: Explanation, model: str, data: str, warnings: list[str], out: Path | None = None
) -> Path:
    return write_page(
        explanation_page(explanation, model, data, warnings), out, f"{_stem(model, data)}-explained"
    )


def _stem(model: str, data: str) -> str:
    what = f"{Path(model).name}-on-{Path(data).name}"
    return "".join(letter if letter.isalnum() else "-" for letter in what.lower()).strip("-")


def write_reproduction_report(reproduction: Reproduction, out: Path | None = None) -> Path:
    return write_page(reproduction_page(reproduction), out, f"reproduce-{reproduction.paper}")


def study_figures(study: StoredStudy) -> dict[str, "Figure"]:
    from plotly.graph_objects import Figure

    return {
        part.name if section.trial is None else f"trial_{section.trial}_{part.name}": Figure(part.figure)
        for section in study_page(study).sections
        for part in section.parts
        if isinstance(part, Chart) and part.figure
    }


def write_page(page: Page, out: Path | None, name: str) -> Path:
    from jinja2 import Environment, PackageLoader
    from plotly.offline import get_plotlyjs

    check_page_path(out)
    path = (out or Path("reports")) / f"{file_name(name)}.html" if out is None or out.is_dir() else out
    environment = Environment(loader=PackageLoader("eegnas.report"), autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.tests |= {
        "chart": lambda part: isinstance(part, Chart),
        "diagram": lambda part: isinstance(part, Diagram),
    }
    write_file(path, environment.get_template("page.html").render(page=page, plotly=get_plotlyjs()))
    return path
