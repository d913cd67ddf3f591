"""A model as three C files: itself, its header and its test."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.signal.preparation import Preparation
from eegnas.errors import InputError
from eegnas.firmware.answer_forms import ANSWER_FORMS, AnswerForm
from eegnas.firmware.code.model_code import ModelCode
from eegnas.firmware.code.tables import number, text
from eegnas.firmware.examples import choose_examples
from eegnas.firmware.program.integers import with_rounded_weights
from eegnas.firmware.program.lowering import lower
from eegnas.firmware.signal_path import SignalPath
from eegnas.models.network.onnx_pools import with_plain_pools
from eegnas.runtime.detect.merging import BLIP_SECONDS, ROUNDING
from eegnas.runtime.holes import ABSURD_MICROVOLTS, longest_hole
from eegnas.runtime.metadata import Metadata

_FLOAT_TOLERANCE, _INT8_TOLERANCE, _STEP_TOLERANCE = 1e-3, 1e-2, 0.1


class Tolerance(NamedTuple):
    usual: float
    rare: float
    """Up to half of the examples may differ by this."""


@dataclass(frozen=True)
class CFiles:
    stem: str
    source: str
    header: str
    test: str

    @property
    def prefix(self) -> str:
        found = re.search(r"^#define (\w+)_SFREQ_HZ ", self.header, re.MULTILINE)
        return found[1].lower() if found else ""

    @property
    def form(self) -> AnswerForm:
        forms = (form for form in ANSWER_FORMS.values() if f"_{form.verb}_prepared(" in self.header)
        return next(forms, ANSWER_FORMS["classes"])

    def by_name(self) -> dict[str, str]:
        return {
            f"{self.stem}.c": self.source,
            f"{self.stem}.h": self.header,
            f"{self.stem}_test.c": self.test,
        }

    def write_with_main(self, folder: Path, template: str) -> list[str]:
        """Writes them, and a program around their test. It gives the names of the two files to compile."""
        names = {"stem": self.stem, "p": self.prefix, "P": self.prefix.upper(), "form": self.form}
        main = render(template, adapts=f"{self.prefix}_{self.form.verb}(" not in self.header, **names)
        for name, content in (self.by_name() | {f"{self.stem}_main.c": main}).items():
            (folder / name).write_text(content, encoding="utf-8")
        return [f"./{self.stem}.c", f"./{self.stem}_main.c"]


def c_paths(path: Path) -> tuple[Path, Path, Path]:
    """A model's source, header and test."""
    return path.with_suffix(".c"), path.with_suffix(".h"), path.with_name(f"{path.stem}_test.c")


def read_c_files(path: Path) -> CFiles:
    """From the name of the model's file, or of its header."""
    contents = []
    for file in c_paths(path):
        try:
            contents.append(file.read_text(encoding="utf-8", errors="replace"))
        except OSError as error:
            raise InputError(
                f"Cannot read {file}: {error.strerror}. `eegnas export --out NAME.c` writes NAME.c, NAME.h and "
                "NAME_test.c. Keep them together, and give the first."
            ) from None
    if not (files := CFiles(path.stem, *contents)).prefix:
        raise InputError(f"{path} is not a model from `eegnas export --out NAME.c`. Export it again.")
    return files


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("eegnas.firmware"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=StrictUndefined,
    )
    environment.filters |= {
        "number": number,
        "numbers": lambda values: ", ".join(map(number, values)),
        "text": text,
    }
    return environment


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(**values)


def prefix_of(stem: str) -> str:
    plain = "".join(letter if letter.isascii() else f"{ord(letter):x}" for letter in stem.lower())
    plain = re.sub(r"[^a-z0-9]+", "_", plain).strip("_")
    return plain if plain[:1].isalpha() else f"model_{plain}".rstrip("_")


def check_fits_a_device(preparation: Preparation, name: str) -> None:
    if preparation.adapt == "recording":
        raise InputError(
            f"{name} has --adapt recording, and a device never has all of a recording. "
            "Search with --adapt 30s."
        )


def _context(lags: dict[int, float], form: AnswerForm) -> dict[str, object] | None:
    if not lags:
        return None
    span = max(lags) - min(lags) + 1
    return {"lags": list(lags), "weights": list(lags.values()), "span": span, "least": form.least}


class CModel:
    """Its sizes are known at once. Its text, which takes longer, is written on demand."""

    def __init__(self, graph: bytes, metadata: Metadata, int8: bool = False) -> None:
        graph = with_plain_pools(graph)
        self.graph = with_rounded_weights(graph) if int8 else graph
        """What the C must agree with."""
        self.metadata, self.int8, self.path = metadata, int8, SignalPath(metadata)
        shape = len(metadata.preparation.channels), self.path.samples
        self.code = ModelCode(lower(self.graph, *shape, metadata.input_samples, int8))
        self._floats = max(self.code.floats, self.path.floats)
        self._fields = self.path.fields(self._floats)
        self.window_bytes = 4 * self._floats
        self.stream_bytes = self.window_bytes + sum(field.bytes for field in self._fields)

    @property
    def tolerance(self) -> Tolerance:
        usual = _INT8_TOLERANCE if self.int8 else _FLOAT_TOLERANCE
        rare, unit = (
            _STEP_TOLERANCE if self.code.has_thresholds else usual,
            self.path.form.unit(self.metadata),
        )
        return Tolerance(usual * unit, rare * unit)

    def files(self, stem: str) -> CFiles:
        """Users' text goes only into escaped string literals."""
        metadata, path, prefix = self.metadata, self.path, prefix_of(stem)
        preparation, filters, lags, form = metadata.preparation, path.filters, path.lags, path.form
        values = {
            "stem": stem,
            "p": prefix,
            "P": prefix.upper(),
            "simulated": metadata.simulated,
            "channels": preparation.channels,
            "form": form,
            "names": form.names(metadata),
            "constants": form.constants(metadata),
            "positive": metadata.positive and metadata.classes.index(metadata.positive),
            "sfreq": float(preparation.sfreq),
            "samples": path.samples,
            "step": path.step,
            "int8": self.int8,
            "code": self.code,
            "floats": self._floats,
            "fields": self._fields,
            "window_bytes": self.window_bytes,
            "stream_bytes": self.stream_bytes,
            "absurd": ABSURD_MICROVOLTS,
            "flat": path.flat,
            "on_a_grid": path.on_a_grid,
            "hole": longest_hole(preparation.sfreq),
            "baseline": preparation.baseline,
            "reference": path.reference,
            "filters": filters,
            "most_sections": max((len(step.sections) for step in filters), default=0),
            "keeps_offset": np.prod([row[-1] for step in filters for row in step.sections]) > 0.5,
            "adapt": path.adapter,
            "context": _context(lags, form),
            "rule": path.rule,
            "blip": BLIP_SECONDS,
            "rounding": ROUNDING,
            "examples": choose_examples(self.graph, path),
            "tolerance": self.tolerance,
        }
        return CFiles(stem, *(render(name, **values) for name in ("model.c", "model.h", "model_test.c")))
