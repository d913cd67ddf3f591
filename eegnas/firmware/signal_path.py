"""The numbers with which the C templates do what `condition`, `Adapter` and `Detector` do."""

from dataclasses import dataclass
from math import prod
from typing import NamedTuple

import numpy as np

from eegnas.data.signal.filtering import adaptation
from eegnas.data.signal.filtering.context import context_lags
from eegnas.data.signal.filtering.filters import Filter, hum_basis
from eegnas.data.signal.preparation import Preparation, filters_of
from eegnas.firmware.answer_forms import ANSWER_FORMS, AnswerForm
from eegnas.runtime.detect.choices import step_samples
from eegnas.runtime.detect.detector import FLAT_SECONDS
from eegnas.runtime.detect.merging import DetectorSettings, EventRule
from eegnas.runtime.detect.threshold import UNTUNED
from eegnas.runtime.holes import longest_hole
from eegnas.runtime.metadata import Metadata

_BYTES = {"double": 8, "long long": 8, "float": 4, "int": 4}


class FilterInC(NamedTuple):
    sections: list[tuple[float, ...]]
    pad: int
    sign: float
    hum: list[float]


def _section(b0: float, b1: float, b2: float, _: float, a1: float, a2: float) -> tuple[float, ...]:
    """As the templates' `section`, after Zavalishin (2012). All ours have b0 = b2, and so no band-pass part."""
    at_zero, at_the_top = 1 + a1 + a2, 1 - a1 + a2
    pitch, damping = np.sqrt(at_zero / at_the_top), 2 * (1 - a2) / np.sqrt(at_zero * at_the_top)
    gains = (b0 - b1 + b2) / at_the_top, (b0 + b1 + b2) / at_zero
    return pitch, damping + pitch, 1 / (1 + damping * pitch + pitch**2), *gains


def _in_c(designed: Filter, sfreq: float, samples: int) -> FilterInC:
    hum = []
    if designed.hum_hz:
        basis, turn = hum_basis(designed.hum_hz, sfreq, samples), 2 * np.pi * designed.hum_hz / sfreq
        hum = [np.cos(turn), np.sin(turn), *np.linalg.pinv(basis @ basis.T)[:2].ravel()]
    return FilterInC(
        [_section(*row) for row in designed.sos],
        designed.padlen,
        1 if designed.padtype == "even" else -1,
        hum,
    )


class AdapterInC:
    frames, update_blocks = adaptation.FRAMES_IN_A_BLOCK, adaptation.BLOCKS_IN_AN_UPDATE
    near, near_share, far_step = adaptation.NEAR, adaptation.NEAR_SHARE, adaptation.FAR_STEP
    floor, most_gain = adaptation.POWER_FLOOR, np.log(adaptation.MOST_GAIN)

    def __init__(self, seconds: float, sfreq: float, samples: int) -> None:
        hz, block = adaptation.frequencies(sfreq), adaptation.block_samples(sfreq)
        self.frame, self.bins = adaptation.frame_samples(sfreq), len(hz)
        self.reach, self.middle_bins = self.frame // 2, max(1, 3 * len(hz) // 4)
        self.first_blocks = max(1, round(seconds * sfreq) // block)
        self.spare = max(0, round(seconds * sfreq) - self.first_blocks * block)
        self.ready = self.first_blocks * block + self.spare
        self.references = 1 + -(-samples // (self.update_blocks * block))
        turns = 2 * np.pi * np.arange(self.frame) / self.frame
        self.cosines, self.sines, self.density = np.cos(turns), np.sin(turns), 1 / (self.frame * sfreq)
        self.wanted = np.log(10 / hz)
        self.taper = np.hanning(2 * self.reach + 3)[self.reach + 1 : -1] / self.frame


class Field(NamedTuple):
    """Of the stream's struct."""

    kind: str
    name: str
    shape: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind} {self.name}{''.join(f'[{size}]' for size in self.shape)}"

    @property
    def bytes(self) -> int:
        return _BYTES[self.kind] * prod(self.shape)


@dataclass(frozen=True)
class SignalPath:
    """From raw samples to a prepared window, and from its probabilities to events."""

    metadata: Metadata

    @property
    def _preparation(self) -> Preparation:
        return self.metadata.preparation

    @property
    def form(self) -> AnswerForm:
        return ANSWER_FORMS[self.metadata.target.kind]

    @property
    def samples(self) -> int:
        return self.metadata.needed_samples

    @property
    def step(self) -> int:
        """That of `detect`. A model that finds no events takes its windows end to end."""
        return step_samples(self.metadata, None) if self.metadata.positive else self.samples

    @property
    def reference(self) -> int | str | None:
        name = self._preparation.reference
        return name if name in (None, "average") else self._preparation.channels.index(name)

    @property
    def filters(self) -> list[FilterInC]:
        return [
            _in_c(designed, self._preparation.sfreq, self.samples)
            for designed in filters_of(self._preparation, self.samples)
        ]

    @property
    def adapter(self) -> AdapterInC | None:
        seconds = self._preparation.adapt
        return (
            AdapterInC(seconds, self._preparation.sfreq, self.samples) if isinstance(seconds, float) else None
        )

    @property
    def lags(self) -> dict[int, float]:
        return context_lags(self._preparation, self.step) if self._preparation.context else {}

    @property
    def on_a_grid(self) -> bool:
        """Its windows stay where `predict` lays them. Otherwise they begin anew after a fault, as in `detect`."""
        return not (self.metadata.positive or self._preparation.adapt)

    @property
    def flat(self) -> int:
        return max(2, round(min(FLAT_SECONDS, self.metadata.window_s) * self._preparation.sfreq))

    @property
    def rule(self) -> EventRule | None:
        metadata = self.metadata
        if not metadata.positive:
            return None
        settings = metadata.detector or DetectorSettings(threshold=metadata.threshold or UNTUNED)
        return EventRule(
            window=metadata.window_s,
            wait=metadata.waited_samples / self._preparation.sfreq,
            step=self.step / self._preparation.sfreq,
            **settings.model_dump(),
        )

    @property
    def floats(self) -> int:
        """What the window and its filters need."""
        spare = [designed.padlen for designed in filters_of(self._preparation, self.samples)]
        if adapter := self.adapter:
            spare.append(self.samples + 3 * adapter.reach + 1)
        return len(self._preparation.channels) * self.samples + max(spare, default=0)

    def fields(self, window_floats: int) -> list[Field]:
        """The widest come first, and a last one fills up, so that the struct has one size on every compiler."""
        channels = len(self._preparation.channels)
        fields = [
            *_each("long long", "samples"),
            *_each("double", "lost onset"),
            *_each("int", "equal missing filled windows told"),
            Field("float", "last", (channels,)),
            Field("float", "hole", (longest_hole(self._preparation.sfreq), channels)),
        ]
        if self.on_a_grid:
            fields.append(Field("int", "spoiled"))
        if self.step < self.samples:
            fields.append(Field("float", "overlap", (channels, self.samples - self.step)))
        if lags := self.lags:
            fields.append(
                Field("float", "answers", (max(lags) - min(lags) + 1, self.form.floats(self.metadata)))
            )
        if rule := self.rule:
            fields += _each("double", "event_onset event_end marked total alarm")
            fields += [*_each("int", "judged passed sure"), Field("float", "recent", (2 * rule.reach + 1,))]
        if adapter := self.adapter:
            fields += [
                *_each("long long", "seen ready"),
                *_each("int", "in_frame frames blocks"),
                *_each("float", "first lowest highest", channels),
                Field("long long", "since", (adapter.references,)),
                Field("float", "frame", (channels, adapter.frame)),
                Field("float", "powers", (channels, adapter.frames, adapter.bins)),
                Field(
                    "float",
                    "levels",
                    (channels, adapter.bins, max(adapter.first_blocks, adapter.update_blocks)),
                ),
                Field("float", "references", (adapter.references, channels, adapter.bins)),
            ]
        if (sum(field.bytes for field in fields) + 4 * window_floats) % 8:
            fields.append(Field("int", "unused"))
        return sorted(fields, key=lambda field: -_BYTES[field.kind])


def _each(kind: str, names: str, *shape: int) -> list[Field]:
    return [Field(kind, name, shape) for name in names.split()]
