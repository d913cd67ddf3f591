"""The page of `explain`, and the same as a section of a search's page."""

from collections.abc import Mapping
from typing import Any

from eegnas.reporting.charts.explanation import explanation_charts
from eegnas.reporting.findings import explanation_sentence
from eegnas.reporting.methods.of_scores import explanation_methods
from eegnas.reporting.page_parts import Page, Section
from eegnas.runtime.explanation import Explanation
from eegnas.study.info import DataInfo


def explanation_page(
    explanation: Explanation, model: str, data: DataInfo, warnings: list[str], options: Mapping[str, Any]
) -> Page:
    sections = [
        Section("What the model uses", explanation_charts(explanation)),
        explanation_methods(explanation, model, data, options),
    ]
    return Page(
        model, f"Explained on {data.name}.", [explanation_sentence(explanation)], sections, warnings=warnings
    )


def explanation_section(explanation: Explanation | None, title: str) -> Section:
    if explanation is None:
        return Section(
            title, paragraphs=["This search did not measure it. Export the model and run `eegnas explain`."]
        )
    source = "This is the model of the first fold, on that fold's validation examples."
    return Section(title, explanation_charts(explanation), [f"{explanation_sentence(explanation)} {source}"])
