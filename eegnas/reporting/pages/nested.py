"""The pooled result of a nested search, as a section of its study's page."""

from eegnas.reporting.charts.predictions import prediction_parts
from eegnas.reporting.events import events_chart, events_table
from eegnas.reporting.findings import at_each_level, baseline_sentence
from eegnas.reporting.page_parts import PagePart, Section, Table
from eegnas.reporting.targets.view import ScoredPart
from eegnas.study.info import NestedResult
from eegnas.study.stored_study import StoredStudy

TITLE = "Nested estimate"


def folds_table(nested: NestedResult) -> Table:
    rows = [[fold.study, fold.test, fold.model] for fold in nested.folds]
    header = ["fold", "test [95 % interval]", "its model"]
    return Table("The outer folds", header, rows, (0, 2), f"Split: {nested.split}.", wide=True)


def nested_answer(nested: NestedResult) -> list[str]:
    scores = nested.scores
    against = [
        f"On the same folds the baseline scores {at_each_level(nested.baseline)}."
        if nested.baseline
        else None,
        baseline_sentence(scores, "the procedure"),
    ]
    lines = [
        f"The pooled {scores.metric.kind.label} is {at_each_level(scores)}. {nested.caption}",
        " ".join(filter(None, against)),
    ]
    return list(filter(None, lines))


def nested_section(study: StoredStudy, nested: NestedResult) -> Section:
    _, y, outputs = study.nested_predictions()
    parts: list[PagePart] = []
    if nested.events:
        parts += [events_table({"pooled": nested.events}), events_chart(nested.events)]
    part, details = "the outer folds' test parts", study.nested_details()
    scored = ScoredPart(study.info.data, part, nested.scores, y, outputs, details, nested.margins)
    return Section(TITLE, [*parts, *prediction_parts(scored), folds_table(nested)])
