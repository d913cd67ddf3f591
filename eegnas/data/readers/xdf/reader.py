"""The EEG of an XDF file, and its markers on the same clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from eegnas.data.readers.text.clocks import Clock, clock_of_seconds
from eegnas.data.readers.xdf.streams import XdfStream, read_streams
from eegnas.data.signal.channels import is_electrode, unnamed
from eegnas.data.signal.eeg_choice import is_trigger
from eegnas.data.signal.marks.markers import EventList, ListedEvent, check_marks_nothing
from eegnas.data.signal.marks.triggers import coded_events
from eegnas.data.signal.rates import with_rate
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.resampling import resample
from eegnas.data.signal.signals import Signals, array_signals, with_facts
from eegnas.data.signal.units import UNSTATED, microvolts_in
from eegnas.errors import InputError, NeedsOption
from eegnas.units import listing

_EEG_TYPES = {"eeg", "exg", "ieeg", "seeg", "ecog"}
_RATE_TOLERANCE = 0.05
_SMOOTHED_SECONDS = 4
_MOST_BACKWARDS_S = 1.0


def read_xdf(path: Path, name: str) -> Signals:
    streams, damaged = read_streams(path, name)
    markers = [stream for stream in streams if _holds_markers(stream)]
    amplifiers = _eeg_streams([stream for stream in streams if stream not in markers], name)
    main = max(amplifiers, key=lambda stream: stream.sfreq or 0)
    clock, stamps = _clock(main)

    parts = [
        _channels(stream, stream.values.T if stream is main else _at(stamps, main, stream), name)
        for stream in amplifiers
    ]
    signals = parts[0] if len(parts) == 1 else _joined(parts, amplifiers)
    notes = []
    if others := [stream.name for stream in streams if stream not in (*amplifiers, *markers)]:
        notes.append(f"Left out streams that are not EEG: {listing(others)}.")
    if main.sfreq and not clock.sfreq:
        notes.append(f"The stream {main.name} states {main.sfreq:g} Hz, which its time stamps contradict.")
    signals = with_facts(
        signals,
        sfreq=clock.sfreq,
        likely_sfreq=clock.likely_sfreq,
        gaps=clock.gaps,
        warnings=(f"{name} is truncated or damaged. The parts that are whole were read.",) if damaged else (),
    )

    def select(rows: Sequence[int]) -> Recording:
        stated = [microvolts_in(signals.units[row]) for row in rows]
        return replace(
            signals.select(rows),
            notes=(*notes, UNSTATED) if None in stated else tuple(notes),
            stated_microvolts=next(filter(None, stated), None),
        )

    def events(given: float | None) -> list[EventList]:
        triggers = [row for row, label in enumerate(signals.labels) if is_trigger(label)]
        if not (markers or triggers):
            return []
        timed = with_rate(signals.select([0]), given)
        found = [_marker_events(stream, stamps, timed) for stream in markers]
        found = sorted((listed for listed in found if listed.events), key=lambda listed: -len(listed.events))
        for row in triggers:
            codes = replace(timed, fetch=signals.select([row]).fetch)
            found += coded_events(f"the channel {signals.labels[row]}", codes)
        return found

    return replace(signals, select=select, events=events)


def _holds_markers(stream: XdfStream) -> bool:
    if stream.type in _EEG_TYPES:
        return stream.is_text
    return stream.is_text or is_trigger(stream.type) or (not stream.sfreq and len(stream.channels) == 1)


def _eeg_streams(signals: list[XdfStream], name: str) -> list[XdfStream]:
    """The streams typed as EEG; or else those with electrodes' names; or else the only one that has a rate."""
    regular = [stream for stream in signals if stream.sfreq]
    typed = [stream for stream in signals if stream.type in _EEG_TYPES]
    named = [stream for stream in regular if any(is_electrode(channel.label) for channel in stream.channels)]
    if found := typed or named or (regular if len(regular) == 1 else []):
        return found
    held = listing([f"{stream.name} ({stream.type or 'no type'})" for stream in signals])
    raise InputError(
        f"{name} has no samples in a stream of the type EEG.{f' It has {held}.' if held else ''} "
        "Check that the amplifier's stream was recorded."
    )


def _clock(stream: XdfStream) -> tuple[Clock, np.ndarray]:
    """Its rate and dropouts, and each sample's time without jitter."""
    clock = clock_of_seconds(stream.stamps)
    measured = clock.likely_sfreq or stream.sfreq or 1
    if stream.sfreq and abs(measured / stream.sfreq - 1) < _RATE_TOLERANCE:
        clock = replace(clock, sfreq=stream.sfreq, likely_sfreq=None)
    edges = [0, *(gap.sample for gap in clock.gaps), len(stream.stamps)]
    stretches = [_steadied(stream.stamps[start:stop], measured) for start, stop in pairwise(edges)]
    return clock, np.concatenate(stretches)


def _steadied(stamps: np.ndarray, sfreq: float) -> np.ndarray:
    """Stamps that tell when a packet arrived are averaged over some seconds. That still follows a clock's drift."""
    if (np.diff(stamps) > 0.5 / sfreq).all():
        return stamps
    places = np.arange(len(stamps))
    blocks = np.array_split(places, max(1, int(len(stamps) / max(1, _SMOOTHED_SECONDS * sfreq))))
    behind = stamps - places / sfreq
    typical = [np.median(behind[block]) for block in blocks]
    return places / sfreq + np.interp(places, [block.mean() for block in blocks], typical)


def _at(stamps: np.ndarray, main: XdfStream, stream: XdfStream) -> np.ndarray:
    """Another amplifier's signal at the main one's samples, to the nearest sample. It is NaN where it has none."""
    rate, main_rate = stream.sfreq or 1, main.sfreq or 1
    its_stamps = _clock(stream)[1]
    places = np.interp(stamps, its_stamps, np.arange(len(its_stamps)))
    x = resample(stream.values.T, rate, main_rate)
    x = x[:, np.minimum(np.round(places * main_rate / rate).astype(int), x.shape[1] - 1)]
    x[:, np.abs(its_stamps[np.round(places).astype(int)] - stamps) > max(1 / rate, 0.05)] = np.nan
    return x


def _channels(stream: XdfStream, x: np.ndarray, name: str) -> Signals:
    """A stream's channels, with `x` converted to microvolts."""
    labels = [channel.label for channel in stream.channels]
    scales = [
        1.0 if is_trigger(channel.label) else microvolts_in(channel.unit) or 1.0
        for channel in stream.channels
    ]
    with np.errstate(over="ignore", invalid="ignore"):
        microvolts = np.multiply(x, np.array(scales, np.float32)[:, None], dtype=np.float32, order="C")
    types = [channel.type for channel in stream.channels]
    others = frozenset(row for row, kind in enumerate(types) if kind and kind not in _EEG_TYPES)
    # Some drivers type every channel alike, so types count only where they differ.
    differ = all(types) and 0 < len(others) < len(types)
    return replace(
        array_signals(microvolts, name, labels if all(labels) else unnamed(len(labels))),
        stated=frozenset(range(len(types))) - others if differ else frozenset(),
        units=tuple(channel.unit for channel in stream.channels),
    )


def _joined(parts: list[Signals], streams: list[XdfStream]) -> Signals:
    """Amplifiers with different channels are on one head. Where channels recur, the user must choose."""
    labels = [label for part in parts for label in part.labels]
    firsts = np.cumsum([0, *(len(part.labels) for part in parts)]).tolist()
    eeg = [[first + row for row in part.eeg.rows] for first, part in zip(firsts, parts, strict=False)]
    all_eeg = [row for rows in eeg for row in rows]
    recur = len({labels[row].upper() for row in all_eeg}) < len(all_eeg)
    names = [re.sub(r"\W+", "_", stream.name) for stream in streams]
    if len(set(names)) < len(names):
        names = [f"{name}_{number + 1}" for number, name in enumerate(names)]
    if recur:
        labels = [f"{name}:{label}" for name, part in zip(names, parts, strict=True) for label in part.labels]
    x = np.concatenate([part.select(range(len(part.labels))).read() for part in parts])
    signals = array_signals(x, parts[0].name, labels)

    def select(rows: Sequence[int]) -> Recording:
        if recur and list(rows) == all_eeg:
            raise NeedsOption(
                f"{signals.name} has several streams of EEG with the same channels: {', '.join(names)}. Choose one.",
                *(f"--channels {','.join(labels[row] for row in choice)}" for choice in eeg),
            )
        return signals.select(rows)

    units = tuple(unit for part in parts for unit in part.units)
    return replace(signals, select=select, stated=frozenset(all_eeg), units=units)


def _marker_events(stream: XdfStream, stamps: np.ndarray, eeg: Recording) -> EventList:
    """Each marker lies where the EEG's own stamps say, however far the amplifier's rate is from the stated one."""
    values, kept = stream.values[:, 0], np.ones(len(stream.values), bool)
    if stream.sfreq and not stream.is_text:  # A line of codes, which rests at 0.
        kept = (values != 0) & (values != np.r_[0, values[:-1]]) & np.isfinite(values)
    steady = np.maximum.accumulate(stamps)
    if (steady - stamps).max() > _MOST_BACKWARDS_S:
        error = InputError(
            f"{eeg.name} has a clock that jumps back, so its markers cannot be placed. Split the file at the jump."
        )
        check_marks_nothing(" ".join(map(str, values)), error)
        raise error
    times = stream.stamps[kept]
    outside = times - np.clip(times, steady[0], steady[-1])
    onsets = np.interp(times, steady, eeg.times_of(np.arange(len(steady)))) + outside
    names = (value.strip() if stream.is_text else f"{value:.10g}" for value in values[kept])
    events = (
        ListedEvent(onset, 0.0, text) for onset, text in zip(onsets.tolist(), names, strict=True) if text
    )
    return EventList(f"the stream {stream.name}", tuple(events))
