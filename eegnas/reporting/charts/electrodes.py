"""The score against the number of electrodes, for a search with `--max-channels`."""

from eegnas.metrics.metric import default_metric
from eegnas.reporting.page_parts import BLUE, GREY, Chart, Section, axis, figure, plain, scatter
from eegnas.study.info import StudyInfo


def electrodes_sentence(info: StudyInfo) -> str:
    return f"The electrodes {', '.join(info.data.preparation.channels)} were chosen outside the test part."


def electrodes_section(info: StudyInfo) -> Section:
    metric = default_metric(info.data.target)
    kept = len(info.data.preparation.channels)
    counts, scores = (
        [step.count for step in info.electrodes],
        [metric.plotted(step.score) for step in info.electrodes],
    )
    names = [plain(step.added or f"{step.count} together") for step in info.electrodes]
    trace = scatter(
        counts,
        scores,
        mode="lines+markers+text",
        text=names,
        textposition="top center",
        cliponaxis=False,
        hoverinfo="x+y+text",
        line={"color": GREY},
        marker={"size": 11, "color": [BLUE if count <= kept else GREY for count in counts]},
    )
    caption = (
        "Each point adds the electrode that helped a quick linear model most, on the search's folds. The blue ones "
        "were kept. These scores chose them, so they and the front's validation scores are flattered. "
        "The test scores are not."
    )
    drawn = figure([trace], axis("electrodes", tickvals=counts), axis(metric.axis_title))
    chart = Chart("electrodes", "Score against the number of electrodes", caption, drawn, wide=True)
    return Section("Which electrodes", [chart], [electrodes_sentence(info)])
