"""The page of `predict --windows`."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from eegnas.reporting.charts.stages import stage_order, stages_chart
from eegnas.reporting.page_parts import Page, Section, Table
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.units import counted, percent


def hypnogram_page(model: str, metadata: Metadata, recordings: Mapping[str, WindowPredictions]) -> Page:
    notes = [note for answers in recordings.values() for note in answers.notes]
    first = Path(next(iter(recordings))).name
    return Page(
        f"Stages of {first if len(recordings) == 1 else counted(len(recordings), 'recording')}",
        f"Labelled by the model {Path(model).name}, which was trained on {metadata.data}.",
        [],
        [_section(name, answers) for name, answers in recordings.items()],
        warnings=[*dict.fromkeys(notes), *[SIMULATED] * metadata.simulated],
    )


def _section(name: str, answers: WindowPredictions) -> Section:
    spans, seconds = answers.spans(), defaultdict[str, float](float)
    for _, length, label in spans:
        seconds[label] += length
    total = sum(seconds.values())
    rows = [
        [stage, f"{seconds[stage] / 60:,.1f}", percent(seconds[stage] / total)]
        for stage in stage_order(answers.classes)[::-1]
    ]
    caption = (
        f"A label for each window of {answers.duration:.3g} s. Drag to zoom, and double-click to go back."
    )
    chart = stages_chart("Along the recording", caption, answers.classes, {"the model": spans})
    return Section(name, [chart, Table("In all", ["label", "minutes", "share"], rows)])
