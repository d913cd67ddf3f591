"""The data that a result rests on."""

import numpy as np

from eegnas.data.inspect.report_samples import ClassSamples
from eegnas.data.inspect.summary import Inspection, facts
from eegnas.reporting.page_parts import (
    BLUE,
    Chart,
    PagePart,
    Section,
    Table,
    axis,
    class_line,
    figure,
    left_out,
    scatter,
    stacked_traces,
)


def data_section(seen: Inspection, samples: ClassSamples) -> Section:
    present = [name for name, count in seen.classes.items() if count]
    classes = samples.names.tolist() or present[: len(samples.traces)]
    some = f" Only {len(classes)} classes are drawn." * (len(classes) < len(present))
    each = f"each range of {seen.number.name}" if seen.number else "each class"
    labels = list(zip(samples.sources.tolist(), classes, strict=True))
    traces = stacked_traces(
        samples.traces, labels, seen.sfreq, [class_line(k, 0.9) for k in range(len(classes))]
    )
    spectra = [
        scatter(samples.hz[1:-1], decibels[1:-1], name, line=class_line(k))
        for k, (name, decibels) in enumerate(zip(classes, samples.decibels, strict=True))
    ]
    rows = [[head, "; ".join(texts)] for head, texts in facts(seen).items() if texts]
    parts: list[PagePart] = [
        Table("What was read", (), rows, left=(0, 1), caption=" ".join(seen.notes), wide=True),
        Chart(
            "traces",
            f"An example of {each}",
            f"Channel {seen.channels[0]} of an example of median amplitude. The scales differ.{some}",
            traces,
            wide=True,
        ),
        Chart(
            "spectra",
            "Mean spectra",
            f"Welch's method, averaged in decibels over channels and up to 100 examples of {each}.",
            figure(spectra, axis("Hz"), axis("power (dB re 1 µV²/Hz)")),
        ),
        _groups(seen, samples.group_sizes),
    ]
    return Section("The data", parts)


def _groups(seen: Inspection, sizes: np.ndarray) -> Chart:
    if not np.ptp(sizes):
        return left_out(
            "groups", "Group sizes", f"each of the {len(sizes):,} groups has {sizes[0]:,} examples."
        )
    ranked = np.sort(sizes)[::-1][:: -(-len(sizes) // 500)]
    line = {"color": BLUE, "shape": "hvh"}
    steps = scatter(np.linspace(1, len(sizes), len(ranked)), ranked, fill="tozeroy", line=line, hoverinfo="y")
    plot = figure([steps], axis("group, the largest first"), axis("examples"))
    return Chart("groups", "Group sizes", f"Grouped by {seen.grouped_by}.", plot)
