"""The files of `predict --windows`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegnas.api.recordings import check_output
from eegnas.errors import InputError
from eegnas.runtime.annotations import write_annotations
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.prediction import WindowPredictions


@dataclass(frozen=True)
class StageFiles:
    annotations: Path | None
    hypnogram: Path | None

    def check(self, model: Path, recordings: Sequence[Path]) -> None:
        if self.annotations and len(recordings) > 1:
            raise InputError(
                f"--annotations is for one recording, and {len(recordings):,} were given. Give one at a time."
            )
        check_output("--annotations", self.annotations, [model, *recordings])
        check_output("--hypnogram", self.hypnogram, [model, *recordings])

    def write(self, model: str, metadata: Metadata, found: Mapping[str, WindowPredictions]) -> None:
        if self.annotations:
            (own,) = found.values()
            write_annotations(self.annotations, own.spans(), own.start)
        if self.hypnogram:
            from eegnas.report.pages.html_files import write_page
            from eegnas.report.pages.hypnogram import hypnogram_page

            write_page(hypnogram_page(model, metadata, found), self.hypnogram, "hypnogram")
