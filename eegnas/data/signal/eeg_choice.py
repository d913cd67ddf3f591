"""Which channels are EEG, where a file does not say: by known names, and failing those by a look at the values."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eegnas.data.signal.channels import is_electrode, key, poles, short_name

_NEVER_EEG = re.compile(
    r"(?<![A-Z])(E[CK]G|[A-Z]?EOG|EMG|EXG(?! CHANNEL)|PHOTIC|SPO2|SAO2|GYRO|ACCEL|D?TRIG|STIM|MARK|EVENT|STATUS"
    r"|COUNTER|BATTERY|INTERPOLATED|ANNOTATION|TIME|SAMPLE.?(INDEX|INTERVAL|N|#)|QUALITY|ANALOG|DIGITAL)"
    r"|(?<![A-Z])(CQ|EQ|HSI|POW|STI|DC|AUX|INDEX|IDX|EPOCH|LABEL|CLASS|UNNAMED|SECONDS?|OTHER)(?![A-Z])"
    r"|^(T|N|Y|ID|NO|SAMPLES?|[-. ]*|-+\d+|\.-\d+)$"
)
_SENSOR = re.compile(
    r"(?<![A-Z])(RESP|PULSE|TEMP|ERGO|ACC|BURSTS|SUPPR|THOR|ABDO|SNOR|PLET|NASAL|HEART|HEADBAND|POSITION)|FLOW"
    r"|(?<![A-Z])(LOC|ROC|VNS|IBI|GSR|EDA|PPG|HR|LEG|CHIN|CHEST|LIGHT|DELTA|THETA|ALPHA|BETA|GAMMA)(?![A-Z])"
)
"""Not EEG, unless they are numbered like a depth electrode: LOC1 to LOC8 lie in the left occipital lobe."""
_MAKERS_NAME = re.compile(r"EEG|EXG CHANNEL|(CH|CHAN|CHANNEL|ELECTRODE)[ _]?\d+$")
_TRIGGER = re.compile(r"status|d?trig.*|sti ?\d+|stim.*|(marker|event)s? ?\d*", re.IGNORECASE)
_FULL_MONTAGE = 16


class EegRows(NamedTuple):
    rows: tuple[int, ...]
    guessed: bool
    """The names do not settle it."""
    on_the_scalp: bool = True
    """False for numbered contacts, a few of which look like 10-20 names by chance."""


@lru_cache(maxsize=256)
def by_names(labels: tuple[str, ...]) -> EegRows:
    """The rows whose names say that they are EEG. A channel that is there twice is taken once."""
    names = {row: short_name(label).upper() for row, label in enumerate(labels)}
    rows = [row for row, name in names.items() if not _NEVER_EEG.search(name)]
    contacts = _numbered_contacts(labels, rows)
    rows = [row for row in rows if row in contacts or not _SENSOR.search(names[row])]
    electrodes = [row for row in rows if is_electrode(labels[row])]
    makers = [row for row in rows if _MAKERS_NAME.match(labels[row].strip().upper())]
    if contacts and len(contacts) >= 2 * len(set(electrodes) - contacts):
        numbered = contacts.intersection(makers) or contacts
        stated = all(labels[row].strip().upper().startswith(("EEG", "EXG")) for row in numbered)
        known = stated or numbered <= set(electrodes)
        return EegRows(_once(labels, sorted({*numbered, *electrodes}), False), not known, False)
    if electrodes:
        return EegRows(_once(labels, electrodes), False)
    return EegRows(
        _once(labels, makers or rows), not any(labels[row].upper().startswith("E") for row in makers)
    )


def other_than_eeg(labels: tuple[str, ...]) -> list[str]:
    """The channels whose names say that they are something else, such as ECG or GYROX."""
    names, eeg = [short_name(label).upper() for label in labels], by_names(labels).rows
    return [
        labels[row]
        for row, name in enumerate(names)
        if row not in eeg and (_NEVER_EEG.search(name) or _SENSOR.search(name))
    ]


def is_trigger(label: str) -> bool:
    return bool(_TRIGGER.fullmatch(label))


def _once(labels: Sequence[str], rows: Sequence[int], on_the_scalp: bool = True) -> tuple[int, ...]:
    return tuple(sorted({key(labels[row], on_the_scalp): row for row in reversed(rows)}.values()))


def _numbered_contacts(labels: Sequence[str], rows: Sequence[int]) -> set[int]:
    """The rows in series such as LH1 to LH8, or A1 to A32."""
    series: dict[str, dict[int, int]] = defaultdict(dict)
    firsts = {row: poles(labels[row])[0].upper() for row in rows}
    for row, name in firsts.items():
        if match := re.fullmatch(r"(\D*?)[ _-]?(\d{1,4})", name):
            series[match[1]][row] = int(match[2])
    electrodes = {row for row in rows if is_electrode(labels[row])}
    has_a_montage = any(firsts[row].endswith("Z") or firsts[row].startswith("FP") for row in electrodes)
    found: set[int] = set()
    for prefix, numbers in series.items():
        if numbers.keys() <= electrodes:
            counts = not has_a_montage and {1, 2, 3, 4} <= set(numbers.values())
        elif prefix:
            counts = len(numbers) >= (4 if _SENSOR.search(prefix) else 3)
        else:  # Beside a full montage, bare numbers are an amplifier's spare inputs.
            counts = len(numbers) >= 3 and len(electrodes) < _FULL_MONTAGE
        if counts:
            found.update(numbers)
    return found


def by_values(values: Mapping[int, np.ndarray]) -> tuple[int, ...]:
    """Those of the rows whose samples could be EEG. If none could, all."""
    values = {
        row: np.where(np.isfinite(samples), samples, np.nan).astype(np.float64)
        for row, samples in values.items()
    }
    counters = [row for row, samples in values.items() if _counts_up(samples)]
    rest = [row for row in values if row not in counters]
    signals = [row for row in rest if _varies(values[row])]
    if counters and signals:
        # An amplifier's log: channels in fours, then an accelerometer's three small values, then anything.
        usual = np.median([np.nanstd(values[row]) for row in signals[:4]])
        signals = [
            r for r in signals if np.nanstd(values[r]) > usual / 30 or np.nanmax(np.abs(values[r])) > 16
        ]
        ends = (end for end in range(4, len(rest), 4) if not set(rest[end : end + 3]) & set(signals))
        signals = [row for row in rest[: next(ends, len(rest))] if row in signals]
    return tuple(signals or values)


def _varies(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    return 2 * len(finite) > len(values) and len(np.unique(finite)) > (8 if len(finite) >= 200 else 1)


def _counts_up(values: np.ndarray) -> bool:
    """A clock, or a counter that may stand still for a packet and start again."""
    finite = values[np.isfinite(values)]
    steps = np.diff(finite)
    if len(steps) < 16:
        return False
    if finite.min() > 1e9 and steps.min() >= 0:  # Unix time, which 32 bits cannot follow.
        return True
    rising = steps[steps > 0]
    even = len(rising) and np.mean(np.abs(rising / np.median(rising) - 1) < 0.6) > 0.9
    return bool(even and len(rising) > 0.05 * len(steps) and (steps < 0).sum() < 0.1 * len(rising))
