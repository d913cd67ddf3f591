"""The page of `explain`, and the same as a section of a search's page."""

from eegnas.reporting.charts.explanation import explanation_charts
from eegnas.reporting.findings import explanation_sentence
from eegnas.reporting.page_parts import Page, Section
from eegnas.runtime.explanation import Explanation


def explanation_page(explanation: Explanation, model: str, data: str, warnings: list[str]) -> Page:
    section = Section("What the model uses", explanation_charts(explanation))
    return Page(
        model, f"Explained on {data}.", [explanation_sentence(explanation)], [section], warnings=warnings
    )


def explanation_section(explanation: Explanation | None, title: str) -> Section:
    if explanation is None:
        return Section(
            title, paragraphs=["This search did not measure it. Export the model and run `eegnas explain`."]
        )
    source = "This is the model of the first fold, on that fold's validation examples."
    return Section(title, explanation_charts(explanation), [f"{source} {explanation_sentence(explanation)}"])
