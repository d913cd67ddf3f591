"""The page of `predict --windows`."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from eegnas.report.charts.stages import stage_order, stages_chart
from eegnas.report.page_parts import Page, Section, Table
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.runtime.prediction import WindowPredictions
from eegnas.units import counted, percent


def hypnogram_page(model: str, metadata: Metadata, recordings: Mapping[str, WindowPredictions]) -> Page:
    notes = [note for own in recordings.values() for note in own.notes]
    first = Path(next(iter(recordings))).name
    return Page(
        f"Stages of {first if len(recordings) == 1 else counted(len(recordings), 'recording')}",
        f"Labelled by the model {Path(model).name}, which was trained on {metadata.data}.",
        [],
        [_section(name, own) for name, own in recordings.items()],
        warnings=[*dict.fromkeys(notes), *[SIMULATED] * metadata.simulated],
    )


def _section(name: str, own: WindowPredictions) -> Section:
    counts = Counter(own.labels)
    rows = [
        [stage, f"{counts[stage] * own.duration / 60:,.1f}", percent(counts[stage] / len(own.onsets))]
        for stage in stage_order(own.classes)[::-1]
    ]
    caption = f"A label for each window of {own.duration:.3g} s. Drag to zoom, and double-click to go back."
    chart = stages_chart("Along the recording", caption, own.classes, {"the model": own.spans()})
    return Section(name, [chart, Table("In all", ["label", "minutes", "share"], rows)])
