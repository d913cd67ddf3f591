"""What to export and where, checked before TensorFlow is loaded."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast

from eegnas.errors import InputError, suggest
from eegnas.runtime.runners import SUFFIXES, Format
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy

ExportFormat = Format | Literal["c"]
ENDINGS: dict[str, str] = {**{str(name): suffix for name, suffix in SUFFIXES.items()}, "c": ".c"}


@dataclass(frozen=True)
class ExportTarget:
    format: ExportFormat
    int8: bool = False
    c_array: bool = False
    out: Path | None = None

    def path(self, study: str, trial: Trial, several: bool) -> Path:
        if self.out is None or _is_folder(self.out):
            stem = re.sub(r"[^\w.-]+", "-", f"{study}-{trial.number}").lstrip(".-")
            name = f"{stem}{'-int8' if self.int8 else ''}{ENDINGS[self.format]}"
            return (self.out or Path()) / name
        return self.out.with_stem(f"{self.out.stem}-{trial.number}") if several else self.out


def export_command(study: StoredStudy, trial: Trial, file: str) -> str:
    return study.store.command("export", study.name, "--pick", str(trial.number), "--out", file)


def plan_target(format: str | None, out: str | Path | None, int8: bool, c_array: bool) -> ExportTarget:
    """Without a format, it follows from the name of `out`, or from an option that only LiteRT has."""
    path = None if out is None else Path(out).expanduser()
    suffix = "" if path is None or _is_folder(path) else path.suffix.lower()
    named = next((name for name, ending in ENDINGS.items() if ending == suffix), None)
    if suffix and named is None:
        raise InputError(f"--out is {out}. End its name in {', '.join(ENDINGS.values())}, or give a folder.")
    chosen = (
        (format or named or ("litert" if int8 or c_array else "onnx")).lower().replace("tflite", "litert")
    )
    if chosen not in ENDINGS:
        raise InputError(f'--format is "{format}". {suggest(format, ENDINGS)}')
    target = ExportTarget(cast(ExportFormat, chosen), int8, c_array, path)
    if named and named != chosen:
        raise InputError(
            f"--out is {out}, but a {chosen} file ends in {ENDINGS[target.format]}. Change one of them."
        )
    if c_array and chosen != "litert":
        raise InputError("--c-array is for LiteRT. Use --format litert and a .tflite name.")
    if int8 and chosen not in ("litert", "c"):
        raise InputError("--int8 is for LiteRT and C. Use a name that ends in .tflite or .c.")
    if path and named == "c" and not (re.fullmatch(r"[\w .,+()-]+", path.stem) and path.suffix == ".c"):
        raise InputError(
            f"--out is {out}, which a C compiler could not include. Use letters, digits, - and _, and end it in .c."
        )
    return target


def _is_folder(path: Path) -> bool:
    return path.is_dir() or not path.suffix
