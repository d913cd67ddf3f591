"""The pooled result of a nested search, as a section of its study's page."""

from eegnas.reporting.charts.model import prediction_parts
from eegnas.reporting.events import events_chart, events_table
from eegnas.reporting.findings import baseline_sentence
from eegnas.reporting.page_parts import PagePart, Section, Table
from eegnas.study.info import NestedResult
from eegnas.study.stored_study import StoredStudy

TITLE = "Nested estimate"


def folds_table(nested: NestedResult) -> Table:
    rows = [[fold.study, fold.test, fold.model] for fold in nested.folds]
    header = ["fold", "test [95 % interval]", "its best model"]
    return Table("The outer folds", header, rows, (0, 2), f"Split: {nested.split}.")


def nested_answer(nested: NestedResult) -> str:
    sentences = [f"The pooled {nested.scores.metric.kind.label} is {nested.scores}.", nested.caption]
    if nested.baseline:
        sentences.append(f"The baseline scores {nested.baseline} on the same folds.")
    return " ".join(filter(None, [*sentences, baseline_sentence(nested.scores, "the procedure")]))


def nested_section(study: StoredStudy, nested: NestedResult) -> Section:
    _, y, probabilities = study.nested_predictions()
    parts: list[PagePart] = [folds_table(nested)]
    if nested.events:
        parts += [events_table({"pooled": nested.events}), events_chart(nested.events)]
    parts += prediction_parts(
        study.info.data,
        "the outer folds' test parts",
        nested.scores,
        y,
        probabilities,
        study.nested_details(),
    )
    return Section(TITLE, parts, [nested.caption])
