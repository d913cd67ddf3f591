"""A final score as tables and sentences, the same in the terminal and on a page."""

from eegnas.metrics.metric import DEFAULT_METRIC, Metric
from eegnas.metrics.score_parts import MetricValue, PairedDifference
from eegnas.metrics.scores import AnyScores
from eegnas.reporting.checks.per_subject import per_subject_card, per_subject_sentence
from eegnas.reporting.page_parts import Card, Table
from eegnas.reporting.targets import view_of
from eegnas.reporting.wording import capitalised, joined, lead_in_words, signed, worsening
from eegnas.runtime.explanation import Explanation
from eegnas.units import counted

_MOST_NAMED, _TRIFLE = 8, 0.01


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
        heading = capitalised(
            f"{prefix}{value.kind.label}{level}{', calibrated' if scores.calibration else ''}"
        )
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


def drops_table(drops: dict[str, PairedDifference], what: str, metric: Metric = DEFAULT_METRIC) -> Table:
    """The largest drop first."""
    order = sorted(drops, key=lambda name: -drops[name].difference)
    rows = [[name, signed(drops[name], metric)] for name in order]
    return Table("", [what, f"{worsening(metric)} [95 % interval]"], rows)


def _what_matters(explanation: Explanation) -> list[str]:
    """The model is said to rely on a part only if the drop is more than a trifle, and its interval excludes zero."""
    metric, sentences, relied_on = explanation.kind, [], []
    for what, drops in (("band", explanation.bands), ("channel", explanation.channels)):
        order = sorted(drops, key=lambda name: -drops[name].difference)
        if len(order) > 1:
            sentences.append(
                f"Taking away a {what} costs most for {order[0]}: the {worsening(metric)} is "
                f"{signed(drops[order[0]], metric)}."
            )
            relied_on += [
                name
                for name in order
                if drops[name].verdict == "beats" and drops[name].difference > _TRIFLE * explanation.spread
            ]
    if not relied_on:
        return ["The model is not shown to rely on any one band or channel.", *sentences]
    if len(relied_on) > _MOST_NAMED:
        relied_on[_MOST_NAMED - 1 :] = [f"{len(relied_on) - _MOST_NAMED + 1:,} more"]
    return [
        f"The model is shown to rely on {joined(relied_on)}, going by the intervals that exclude zero.",
        *sentences,
    ]


def explanation_sentence(explanation: Explanation) -> str:
    metric = explanation.kind
    method = (
        "Each channel and each band was swapped for that of a random other example. "
        f"With nothing swapped, the {metric.label} is {metric.show(explanation.value)}, on "
        f"{counted(explanation.examples, 'example')} in {counted(explanation.groups, 'group')}."
    )
    return " ".join([*_what_matters(explanation), method])
