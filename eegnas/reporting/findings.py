"""A final score as tables and sentences, the same in the terminal and on a page."""

from eegnas.metrics.score_parts import MetricValue, PairedDifference
from eegnas.metrics.scores import AnyScores
from eegnas.reporting.checks.per_subject import per_subject_card, per_subject_sentence
from eegnas.reporting.page_parts import Card, Table
from eegnas.reporting.targets import view_of
from eegnas.reporting.wording import capitalised, lead_in_words, signed, with_interval  # noqa: F401
from eegnas.runtime.explanation import Explanation
from eegnas.units import counted, percent


def results_table(scores: AnyScores, title: str) -> Table:
    """The column per person comes first, where there is one."""
    view = view_of(scores.target_kind)
    examples = view.example_column(scores)
    columns = {f"per example ({scores.examples:,})": examples}
    caption = f"Brackets hold 95 % intervals, which count the {counted(scores.groups, 'group')}."
    if people := scores.person_level:
        columns = {f"per person ({people.people:,})": view.person_column(scores)} | columns
        caption += f" {view.PERSON_RULE}"
    rows = [
        [name, *(column.get(name) or "" for column in columns.values())]
        for name in examples
        if examples[name]
    ]
    return Table(title, ["", *columns], rows, caption=caption)


def at_each_level(scores: AnyScores) -> str:
    """The score, saying whether it is per person wherever that is in doubt."""
    if scores.per_subject:
        return (
            f"{view_of(scores.target_kind).USUAL_METRIC.show(scores.per_subject.mean)} as a mean over people"
        )
    if not scores.person_level:
        return str(scores)
    return f"{view_of(scores.target_kind).person_value(scores)} per person, and {scores} per example"


def baseline_sentence(scores: AnyScores, subject: str) -> str | None:
    if scores.per_subject:  # People are compared, not blocks of time.
        return per_subject_sentence(scores.per_subject, view_of(scores.target_kind).USUAL_METRIC)
    sentences = []
    if scores.person_level and (lead := scores.person_level.against_baseline):
        metric = view_of(scores.target_kind).person_value(scores).kind
        sentences.append(f"Per person, {subject} {lead_in_words(lead, metric)}.")
    if scores.against_baseline:
        sentences.append(
            f"Per example, {subject} {lead_in_words(scores.against_baseline, scores.metric.kind)}."
        )
    return " ".join(sentences) or None


def score_cards(scores: AnyScores, prefix: str = "") -> list[Card]:
    def card(value: MetricValue, level: str, size: str) -> Card:
        heading = capitalised(f"{prefix}{value.kind.label}{level}")
        return heading, value.alone, f"95 % interval {value.bounds}, on {size}"

    view, groups = view_of(scores.target_kind), counted(scores.groups, "group")
    cards = [card(scores.metric, "", groups)]
    if people := scores.person_level:
        cards = [
            card(view.person_value(scores), " per person", f"{people.people:,} people"),
            card(scores.metric, " per example", groups),
        ]
    if scores.per_subject:
        pooled = card(scores.metric, ", pooled", counted(scores.groups, "block") + " of time")
        cards = [per_subject_card(scores.per_subject, view.USUAL_METRIC, prefix), pooled]
    return [*cards, *view.more_cards(scores)]


def drops_table(drops: dict[str, PairedDifference], what: str) -> Table:
    """The largest drop first."""
    order = sorted(drops, key=lambda name: -drops[name].difference)
    return Table(
        "", [what, "drop in points [95 % interval]"], [[name, signed(drops[name])] for name in order]
    )


def explanation_sentence(explanation: Explanation) -> str:
    return (
        "Each channel and each band was swapped for that of a random other example. With nothing swapped, the "
        f"balanced accuracy is {percent(explanation.balanced_accuracy)}, on {counted(explanation.examples, 'example')} "
        f"in {counted(explanation.groups, 'group')}."
    )
