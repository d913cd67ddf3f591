"""One model's predictions, whatever their kind: the results, each person, the worst mistakes, and over time."""

from eegnas.data.inspect.report_samples import LabelCourses, PredictionDetails
from eegnas.metrics.uncertainty.margins import Margins, RowMargins
from eegnas.reporting.findings import results_table
from eegnas.reporting.page_parts import (
    BLUE,
    INK,
    Chart,
    Folded,
    PagePart,
    Section,
    Table,
    axis,
    figure,
    hover,
    left_out,
    named_axis,
    scatter,
    stacked_traces,
)
from eegnas.reporting.targets import view_of
from eegnas.reporting.targets.view import ScoredPart
from eegnas.study.info import DataInfo
from eegnas.units import counted

_PEOPLE_UNFOLDED, _MOST_DOTS, _MOST_PEOPLE = 30, 150, 1000
_RECORDINGS_UNFOLDED = 3


def prediction_parts(scored: ScoredPart) -> list[PagePart]:
    scores = scored.scores
    size = f"On {scored.part}: {scores.examples:,} examples in {counted(scores.groups, 'group')}."
    parts = [results_table(scores, f"On {scored.part}"), *view_of(scores.target_kind).charts(scored, size)]
    if scored.details is not None:
        parts += [] if scores.per_subject else _people(scored, scored.details)
        parts.append(_worst(scored, scored.details))
    return parts


def _people(scored: ScoredPart, details: PredictionDetails) -> list[PagePart]:
    title, view, people = "Each subject", view_of(scored.scores.target_kind), scored.people
    if len(people) < 2:
        return [
            left_out("subjects", title, "there is only one." if people else "the data names no subjects.")
        ]
    found = [
        (str(details.subjects[places[0]]), view.person_row(scored, places), len(places)) for places in people
    ]
    found.sort(key=lambda person: person[1].badness, reverse=True)
    metric, first = view.PLAIN_METRIC, found[0][1]

    def caption(most: int) -> str:
        return "The worst first." + f" These are {most:,} of {len(found):,}." * (most < len(found))

    by_value = sorted(found, key=lambda person: metric.to_score(person[1].value))
    names, rows, counts = zip(*by_value[:_MOST_DOTS], strict=True)
    points = scatter(
        [metric.plotted(row.value) for row in rows],
        range(len(rows)),
        mode="markers",
        marker={"color": BLUE, "size": 8},
        hovertext=[
            hover(name, f"{metric.show(row.value)} on {count:,} examples")
            for name, row, count in zip(names, rows, counts, strict=True)
        ],
        hoverinfo="text",
    )
    x = axis(metric.axis_title, **({"range": [-4, 104]} if metric.in_percent else {"rangemode": "tozero"}))
    y = named_axis("", names, range=[len(names) - 0.5, -0.5], tickfont={"size": 11}) | {"showgrid": True}
    plot = figure([points], x, y, 70 + max(150, 15 * len(names)))
    table = Table(
        "Each person's answer" if scored.scores.person_level else "Each subject's score",
        ["subject", *first.words, *first.figures, "examples"],
        [
            [name, *row.words.values(), *row.figures.values(), f"{count:,}"]
            for name, row, count in found[:_MOST_PEOPLE]
        ],
        left=range(1 + len(first.words)),
        caption=caption(_MOST_PEOPLE),
    )
    parts: list[PagePart] = [table, Chart("subjects", title, caption(_MOST_DOTS), plot)]
    return parts if len(found) <= _PEOPLE_UNFOLDED else [Folded(f"Each of the {len(found):,} people", parts)]


def _worst(scored: ScoredPart, details: PredictionDetails) -> Chart:
    title, data = "The worst mistakes", scored.data
    if not len(details.worst):
        return left_out("worst", title, "every answer was right.")
    labels = [
        (str(source), view_of(data.target.kind).mistake(data, scored.y[place], scored.outputs[place]))
        for place, source in zip(details.worst, details.sources, strict=True)
    ]
    lines = [{"color": INK, "width": 0.8}] * len(labels)
    plot = stacked_traces(details.traces, labels, data.preparation.sfreq, lines)
    return Chart("worst", title, f"Channel {data.preparation.channels[0]}.", plot, wide=True)


def course_sections(
    courses: LabelCourses | None, data: DataInfo, model: str, margins: RowMargins | None = None
) -> list[Section]:
    """A chart for each recording whose label changes. No section if there is none."""
    if courses is None or not len(courses.recordings):
        return []
    charts: list[PagePart] = []
    of_one_model = margins if isinstance(margins, Margins) else None
    for name in dict.fromkeys(courses.recordings.tolist()):
        recording = LabelCourses(*(column[courses.recordings == name] for column in courses[:-1]))
        charts.append(view_of(data.target.kind).course(data, recording, of_one_model))
    if folded := charts[_RECORDINGS_UNFOLDED:]:
        charts[_RECORDINGS_UNFOLDED:] = [Folded(f"The next {counted(len(folded), 'recording')}", folded)]
    lines = f"The answers of {model} on each recording whose label changes, the worst first."
    if more := int(courses.left_out):
        lines += f" Another {more:,}, with smaller errors, are not drawn."
    return [Section("Along the recordings", charts, [lines])]
