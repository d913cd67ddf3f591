"""How a raw recording becomes examples. Training, scoring, predict and detect all go through this."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.options import DECLARED, KEEP_HUM, DataOptions, notched_at
from eegnas.data.signal.channels import key
from eegnas.data.signal.filtering.filters import Filter, apply_filter, design_filters
from eegnas.errors import InputError, suggest
from eegnas.units import counted


class Preparation(BaseModel):
    """Travels with a data set and with every model trained on it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    channels: tuple[str, ...]
    sfreq: float
    samples: int
    """The length of one example."""
    recording_samples: int | None = None
    """The length of the training recordings, where they all had the same."""
    bandpass: tuple[float, float] | None = None
    notch: float | tuple[float, ...] | None = None
    """The mains frequency. There are two where recordings come from both kinds of grid."""
    reference: Literal["average"] | str | None = None
    adapt: float | Literal["recording"] | None = None
    """The seconds at a recording's start that it is judged against, or all of it."""
    context: int = 0
    """How many earlier windows a window's answer is blended with."""
    looks_ahead: bool = False
    """The same number of later windows is blended in too."""
    baseline: tuple[int, int] | None = None
    """The samples of an example whose mean is subtracted from each channel, as MNE's Epochs do."""

    @property
    def mains(self) -> tuple[float, ...]:
        return notched_at(self.notch)

    @property
    def filtered(self) -> bool:
        """Whether a conditioned sample depends on the whole of its example."""
        return bool(self.notch or self.bandpass or self.adapt or self.baseline)


def cut(signal: np.ndarray, preparation: Preparation) -> np.ndarray:
    """(channels, n) to consecutive (examples, channels, samples), unconditioned. The rest is dropped."""
    count = signal.shape[1] // preparation.samples
    whole = signal[:, : count * preparation.samples].reshape(len(signal), count, preparation.samples)
    return np.ascontiguousarray(whole.transpose(1, 0, 2), np.float32)


def condition(examples: np.ndarray, preparation: Preparation) -> np.ndarray:
    """Baseline, reference, notch and band-pass. Each example is treated alone, so its neighbours never matter."""
    if not (len(examples) and describe_conditioning(preparation)):
        return np.asarray(examples, np.float32)
    return filtered(rereference(examples, preparation), preparation).astype(np.float32)


def rereference(examples: np.ndarray, preparation: Preparation) -> np.ndarray:
    x = np.asarray(examples, np.float64)
    if preparation.baseline:
        x = x - x[..., slice(*preparation.baseline)].mean(axis=-1, keepdims=True)
    if preparation.reference == "average":
        return x - x.mean(axis=1, keepdims=True)
    return x - x[:, [preparation.channels.index(preparation.reference)]] if preparation.reference else x


def filters_of(preparation: Preparation, samples: int) -> tuple[Filter, ...]:
    return design_filters(preparation.mains, preparation.bandpass, preparation.sfreq, samples)


def filtered(x: np.ndarray, preparation: Preparation) -> np.ndarray:
    for one_filter in filters_of(preparation, x.shape[-1]):
        x = apply_filter(one_filter, x, preparation.sfreq)
    return x


def unlabelled_use(preparation: Preparation) -> str:
    """What every result of an adapted model must say."""
    if isinstance(preparation.adapt, float):
        return (
            f"Unlabelled signal of each test recording was used: it is judged against its first {preparation.adapt:g} "
            "s, which are not scored, and that reference follows slow drift."
        )
    return "Unlabelled signal of each test recording was used: it is judged against all of itself."


def describe_context(preparation: Preparation) -> str:
    count = counted(preparation.context, "window")
    return f"Each window's answer is blended with {count} {'on each side' if preparation.looks_ahead else 'before it'}."


def as_notch(mains: Sequence[float]) -> float | tuple[float, ...]:
    return mains[0] if len(mains) == 1 else tuple(mains)


def in_hertz(frequencies: Sequence[float]) -> str:
    return " and ".join(f"{hz:g}" for hz in frequencies) + " Hz"


def describe_conditioning(preparation: Preparation) -> list[str]:
    """What `condition` does, in order, as phrases that follow "the signal was"."""
    steps = []
    if preparation.baseline:
        start, stop = preparation.baseline
        steps.append(f"corrected by the mean of its samples {start} to {stop - 1}")
    if preparation.reference:
        target = "the channels' average" if preparation.reference == "average" else preparation.reference
        steps.append(f"referenced to {target}")
    if preparation.notch:
        steps.append(f"notch-filtered at {in_hertz(preparation.mains)} and its multiples")
    if preparation.bandpass:
        steps.append("band-passed from {:g} to {:g} Hz with zero phase".format(*preparation.bandpass))
    return steps


def make_preparation(
    options: DataOptions, channels: tuple[str, ...], sfreq: float, samples: int, recording_samples: int | None
) -> Preparation:
    """Takes over the options that travel with a model, and checks that they fit this rate and these channels."""
    fixed = {name: getattr(options, name) for name, declared in DECLARED.items() if declared.fixed_by_model}
    del fixed["resample"]  # It has become the rate.
    fixed["context"] = options.context or 0
    if options.notch == KEEP_HUM:
        fixed["notch"] = None
    if options.reference is not None:
        fixed["reference"] = _find_reference(options.reference, channels)
    preparation = Preparation(
        channels=channels, sfreq=sfreq, samples=samples, recording_samples=recording_samples, **fixed
    )
    beyond = [("--notch", hz) for hz in preparation.mains if hz > sfreq / 2]
    if options.bandpass and options.bandpass[0] >= sfreq / 2:
        beyond.append(("--bandpass", options.bandpass[0]))
    for what, hz in beyond:
        raise InputError(
            f"{what} asks for {hz:g} Hz, but data at {sfreq:g} Hz ends at {sfreq / 2:g} Hz. Lower it, or leave it out."
        )
    return preparation


def _find_reference(wanted: str, channels: tuple[str, ...]) -> str:
    if len(channels) < 2:
        raise InputError(
            "--reference needs at least two channels: one, less itself, is zero. "
            "For a difference of two electrodes, write it like --channels T5-O1."
        )
    known = {"AVERAGE": "average"} | {key(channel): channel for channel in channels}
    if wanted in channels:
        return wanted
    if key(wanted) not in known:
        raise InputError(
            f'--reference is "{wanted}", which is not a chosen channel. {suggest(wanted, known.values())}'
        )
    return known[key(wanted)]
