"""The page of `predict --windows`."""

from collections.abc import Mapping
from pathlib import Path

from eegnas.reporting.page_parts import Page, Section
from eegnas.reporting.targets import view_of
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.units import counted


def hypnogram_page(model: str, metadata: Metadata, recordings: Mapping[str, WindowPredictions]) -> Page:
    notes = [note for answers in recordings.values() for note in answers.notes]
    warnings = list(dict.fromkeys([*notes, SIMULATED] if metadata.simulated else notes))
    first, view = Path(next(iter(recordings))).name, view_of(metadata.target.kind)
    sections = []
    for name, answers in recordings.items():
        caption = (
            f"An answer for each window of {answers.duration:.3g} s. "
            "Drag with a mouse to zoom, and double-click to go back."
        )
        sections.append(Section(name, view.unlabelled_course(metadata, answers, caption)))
    return Page(
        f"Along {first if len(recordings) == 1 else counted(len(recordings), 'recording')}",
        f"The answers of the model {Path(model).name}, which was trained on {metadata.data}.",
        [],
        sections,
        warnings=warnings,
    )
