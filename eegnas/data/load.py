"""The way in: a path, a name or MNE Epochs becomes a data set."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from eegnas.data.build.assemble import build
from eegnas.data.dataset import Dataset
from eegnas.data.options import parse_options
from eegnas.data.recognition import recognise
from eegnas.data.signal.preparation import Preparation
from eegnas.errors import InputError


def load_data(
    data: str | Path | Any,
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
) -> Dataset:
    """Read, prepare and group labelled EEG. The result is cached.

    Args:
        data: A folder, zip, manifest or table; `bonn:B-D-E`, `uci`, `uci:binary` or `demo`; or MNE Epochs.
        sfreq: The rate in Hz of files that state none. Other files are resampled to it.
        channels: Names such as `"C3,C4"` or `["T5-O1"]`. By default every EEG channel.
        window: Cut recordings into examples this long: seconds, or text such as `"4s"`.
        first: Use only this much of the start of each recording.
        skip_bad: Leave out files that cannot be used, and list them in `skipped`.
        bandpass: The band to keep, as `(0.5, 40)` or `"0.5-40"`.
        notch: The mains frequency to remove.
        reference: `"average"`, or the channel to subtract from all.
        group_by: `"subject"`, `"recording"` or `"time"`. By default subjects where known, else recordings.
    """
    options = parse_options(
        sfreq=sfreq,
        channels=channels,
        window=window,
        first=first,
        skip_bad=skip_bad,
        bandpass=bandpass,
        notch=notch,
        reference=reference,
        group_by=group_by,
    )
    catalog, address = recognise(data)
    given = {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(options).items() if v}
    return replace(build(catalog, options), load_arguments={"data": address, **given} if address else None)


def load_like(
    data: str | Path | Any,
    preparation: Preparation,
    *,
    sfreq: float | str | None = None,
    channels: str | Sequence[str] | None = None,
    first: float | str | None = None,
    skip_bad: bool = False,
    group_by: str | None = None,
) -> Dataset:
    """Labelled data, prepared as a model's training data was. It may hold a single class.

    `sfreq` is the rate of files that state none. `channels` stand in for the model's, in the same order.
    """
    options = parse_options(sfreq=sfreq, channels=channels, first=first, skip_bad=skip_bad, group_by=group_by)
    like = preparation
    if own := options.channels:
        if len(own) != len(like.channels):
            raise InputError(
                f"--channels names {len(own)}, but the model takes {len(like.channels)}: "
                f"{', '.join(like.channels)}. Name one for each, in that order."
            )
        reference = dict(zip(like.channels, own, strict=True)).get(like.reference or "", like.reference)
        like = like.model_copy(update={"channels": own, "reference": reference})
    return replace(build(recognise(data)[0], options, like), preparation=preparation)
