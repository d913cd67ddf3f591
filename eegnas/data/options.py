"""The options of `load_data`, checked before any file is read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from eegnas.data.signal.channels import key, parse_channels
from eegnas.data.signal.preparation import Preparation
from eegnas.errors import InputError, suggest
from eegnas.units import parse_seconds

GROUP_BY = ("subject", "recording", "time")


@dataclass(frozen=True)
class DataOptions:
    sfreq: float | None = None
    channels: tuple[str, ...] | None = None
    window: float | None = None
    first: float | None = None
    skip_bad: bool = False
    bandpass: tuple[float, float] | None = None
    notch: float | None = None
    reference: str | None = None
    group_by: str | None = None


def parse_options(
    *,
    sfreq: float | str | None = None,
    channels: str | Sequence[str] | None = None,
    window: float | str | None = None,
    first: float | str | None = None,
    skip_bad: bool = False,
    bandpass: str | Sequence[float] | None = None,
    notch: float | str | None = None,
    reference: str | None = None,
    group_by: str | None = None,
) -> DataOptions:
    if group_by not in (None, *GROUP_BY):
        raise InputError(f'--group-by is "{group_by}". {suggest(group_by, GROUP_BY)}')
    return DataOptions(
        sfreq=parse_rate(sfreq),
        channels=parse_channels(channels),
        window=None if window is None else parse_seconds(window, "--window"),
        first=None if first is None else parse_seconds(first, "--first"),
        skip_bad=bool(skip_bad),
        bandpass=_parse_band(bandpass),
        notch=parse_rate(notch, "--notch", "50"),
        reference=reference,
        group_by=group_by,
    )


def parse_rate(value: float | str | None, what: str = "--sfreq", example: str = "256") -> float | None:
    if value is None:
        return None
    try:
        hz = float(str(value).lower().removesuffix("hz"))
    except ValueError:
        hz = 0.0
    if not 1 <= hz <= 1e6:
        raise InputError(f'{what} is "{value}". Give a frequency from 1 to 1,000,000 Hz, such as {example}.')
    return hz


def _parse_band(value: str | Sequence[float] | None) -> tuple[float, float] | None:
    if value is None:
        return None
    parts = (
        re.split(r"[-,: ]+", value.lower().removesuffix("hz").strip()) if isinstance(value, str) else value
    )
    try:
        low, high = map(float, parts)
    except (ValueError, TypeError):
        low = high = 0.0
    if not (low == 0 or low >= 0.001) or not low < high < float("inf"):
        raise InputError(f'--bandpass is "{value}". Give the low and the high edge in Hz, such as 0.5-40.')
    return low, high


def make_preparation(
    options: DataOptions, channels: tuple[str, ...], sfreq: float, samples: int, recording_samples: int | None
) -> Preparation:
    """Also checks that the filters and the reference fit this rate and these channels."""
    for what, hz in (("--notch", options.notch), ("--bandpass", options.bandpass and options.bandpass[0])):
        if hz and hz >= sfreq / 2:
            raise InputError(
                f"{what} asks for {hz:g} Hz, but data at {sfreq:g} Hz ends at {sfreq / 2:g} Hz. "
                "Lower it, or leave it out."
            )
    reference = options.reference
    if reference is not None:
        if len(channels) < 2:
            raise InputError(
                "--reference needs at least two channels: one, less itself, is zero. "
                "For a difference of two electrodes, write it like --channels T5-O1."
            )
        known = {"AVERAGE": "average"} | {key(channel): channel for channel in channels}
        if key(reference) not in known:
            raise InputError(
                f'--reference is "{reference}", which is not a chosen channel. '
                + suggest(reference, known.values())
            )
        reference = known[key(reference)]
    return Preparation(
        channels=channels,
        sfreq=sfreq,
        samples=samples,
        recording_samples=recording_samples,
        bandpass=options.bandpass,
        notch=options.notch,
        reference=reference,
    )
