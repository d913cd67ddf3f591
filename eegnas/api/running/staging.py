"""The files of `predict --windows`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegnas.errors import InputError
from eegnas.outputs import HYPNOGRAM_PAGE, LABEL_ANNOTATIONS, Output, claim
from eegnas.runtime.annotations import write_annotations
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.inputs import files_of
from eegnas.runtime.metadata import Metadata


@dataclass(frozen=True)
class StageFiles:
    annotations: Output | None
    hypnogram: Output | None

    @classmethod
    def claim(
        cls,
        annotations: str | Path | None,
        hypnogram: str | Path | None,
        overwrite: bool,
        model: str,
        recordings: Sequence[Any],
    ) -> "StageFiles":
        if annotations and len(recordings) > 1:
            raise InputError(
                f"--annotations is for one recording, and {len(recordings):,} were given. Give one at a time."
            )
        inputs = [Path(model), *(file for recording in recordings for file in files_of(recording))]
        return cls(
            claim(annotations, LABEL_ANNOTATIONS, "--annotations", overwrite, inputs)
            if annotations
            else None,
            claim(hypnogram, HYPNOGRAM_PAGE, "--hypnogram", overwrite, inputs) if hypnogram else None,
        )

    def write(self, model: str, metadata: Metadata, found: Mapping[str, WindowPredictions]) -> None:
        if self.annotations:
            (answers,) = found.values()
            write_annotations(self.annotations, answers.spans(), answers.start)
        if self.hypnogram:
            from eegnas.reporting.pages.html_files import write_page
            from eegnas.reporting.pages.hypnogram import hypnogram_page

            write_page(hypnogram_page(model, metadata, found), self.hypnogram, "hypnogram")
