"""The channels to take when the user names none."""

from collections import Counter
from typing import NamedTuple

from eegnas.data.build.survey import Survey
from eegnas.data.signal import channels as names
from eegnas.data.signal.derivation import derive
from eegnas.units import listing

_MOST_BAD_SHARE = 0.25


class _FileChannels(NamedTuple):
    labels: tuple[str, ...]
    eeg: tuple[str, ...]
    bad: frozenset[str]
    note: str | None


def common_channels(survey: Survey) -> tuple[str, ...]:
    """The EEG channels that at least half of the files have. A file that lacks one is then refused by name."""

    def of_file(index: int) -> _FileChannels:
        signals = survey.signals(index)
        bad = frozenset(names.short_name(signals.labels[row]) for row in signals.bad)
        return _FileChannels(signals.labels, signals.eeg_names(), bad, signals.choice_note())

    layouts = Counter(found for _, found in survey.each(of_file, "Reading files"))
    # T3 is another name for T7, unless some file has both.
    on_the_scalp = all(len(set(map(names.key, layout.eeg))) == len(layout.eeg) for layout in layouts)
    votes: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for layout, files in layouts.most_common():
        for name in layout.eeg:
            votes[key := names.key(name, on_the_scalp)] += files
            spelling.setdefault(key, name)
    usual = layouts.most_common(1)[0][0]
    channels = tuple(spelling[key] for key in spelling if 2 * votes[key] >= layouts.total()) or usual.eeg
    if survey.catalog.varied_channels:
        shared = tuple(name for name in channels if all(derive(layout.labels, name) for layout in layouts))
        channels = shared if 2 * len(shared) >= len(channels) else channels
    if usual.note:
        survey.notes.append(usual.note)
    if rare := [name for name in spelling.values() if name not in channels]:
        survey.notes.append(f"Left out channels that only some files have: {listing(rare)}.")
    never_good = [name for name in channels if all(name in layout.bad for layout in layouts)]
    bad = [name for name in channels if any(name in layout.bad for layout in layouts)]
    # In a large study every channel is bad in someone. Each such file then gets a warning.
    if len(bad) > max(_MOST_BAD_SHARE * len(channels), min(1, len(channels) - 1)):
        bad = never_good if len(never_good) < len(channels) else []
    if bad:
        survey.notes.append(f"Left out channels that a recording marks as bad: {listing(bad)}.")
    return tuple(name for name in channels if name not in bad)
