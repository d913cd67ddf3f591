"""Where each of a model's channels comes from: itself, a stand-in, or the electrodes around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite

from eegnas.data.signal.channels import key, parse_channels, short_name
from eegnas.data.signal.derivation import Derivation, MissingChannels, derive
from eegnas.data.signal.electrodes.splines import distance, interpolation
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError, NeedsOption
from eegnas.units import counted, listing

StandIns = str | Sequence[str] | Mapping[str, str] | None
INTERPOLATE = "interpolate"
UNLIKE_TRAINING = "That can cost much accuracy, and the model's own scores were measured without it."
_CANNOT_INTERPOLATE = (
    "Interpolation needs names of the 10-05 system, for these and for two other electrodes. "
)


@dataclass(frozen=True)
class ChannelChoice:
    expected: tuple[str, ...]
    """The model's channels."""
    read: tuple[str, ...]
    """What is read for each."""
    names_all: bool = False
    """The user named every one, and so vouches for their reference."""
    interpolates: bool = False

    @classmethod
    def parse(
        cls, expected: tuple[str, ...], channels: StandIns = None, missing: str | None = None
    ) -> "ChannelChoice":
        """From `--channels` and `--missing`."""
        if missing not in (None, INTERPOLATE):
            raise InputError(f'--missing is "{missing}". Give --missing {INTERPOLATE}, or leave it out.')
        if isinstance(channels, Mapping):
            channels = [f"{ours}={theirs}" for ours, theirs in channels.items()]
        named = parse_channels(channels)
        if named is None:
            return cls(expected, expected, False, bool(missing))
        are_pairs = any("=" in name and name not in expected for name in named)
        read = _with_pairs(expected, named) if are_pairs else _in_order(expected, named)
        return cls(expected, read, not are_pairs, bool(missing))

    @property
    def pairs(self) -> dict[str, str]:
        """The stand-in of each channel that has one."""
        both = zip(self.expected, self.read, strict=True)
        return {ours: theirs for ours, theirs in both if key(ours) != key(theirs)}

    def pick(self, signals: Signals) -> Recording:
        """The model's channels of a file, with a note on each that is a stand-in or was interpolated."""
        try:
            recording = (self.interpolates and self._rebuilt(signals)) or signals.pick(self.read)
        except MissingChannels as error:
            raise self._refusal(signals, error) from None
        used = listing([f"{theirs} in place of {ours}" for ours, theirs in self.pairs.items()])
        note = f"Used {used}." if self.names_all else f"Used {used}. {UNLIKE_TRAINING}"
        return replace(recording, notes=(*recording.notes, note)) if used else recording

    def _rebuilt(self, signals: Signals) -> Recording | None:
        """None if nothing is missing, or if something cannot be rebuilt. As in MNE, a bad channel is missing."""
        labels = _sound_labels(signals)
        found = {name: derive(labels, name) for name in self.read}
        rebuilt = {name: self._interpolation(labels, name) for name, plan in found.items() if not plan}
        plans = [found[name] or rebuilt[name] for name in self.read]
        if not (rebuilt and all(plans)):
            return None
        sources = {row for plan in rebuilt.values() for row, _ in plan or ()}
        note = (
            f"Rebuilt {listing(list(rebuilt), 40)} from {counted(len(sources), 'other channel')}, by spherical "
            f"splines. {UNLIKE_TRAINING}"
        )
        return signals.combine(self.read, [plan for plan in plans if plan], (note,))

    def _interpolation(self, labels: tuple[str, ...], name: str) -> Derivation | None:
        """None for a stand-in that the user named: if that is missing too, it was probably mistyped."""
        return None if name in self.pairs.values() else interpolation(labels, name)

    def _refusal(self, signals: Signals, error: MissingChannels) -> InputError:
        if self.names_all and self.pairs:
            return error
        labels = _sound_labels(signals)
        lacking = [ours for ours, read in zip(self.expected, self.read, strict=True) if read in error.absent]
        names = [short_name(label) for label in labels if label]
        nearest = {ours: min(names, key=lambda name: distance(ours, name), default="") for ours in lacking}
        nearest = {ours: name if isfinite(distance(ours, name)) else "NAME" for ours, name in nearest.items()}
        stand_ins = "--channels " + ",".join(
            f"{ours}={name}" for ours, name in (self.pairs | nearest).items()
        )
        them, a_stand_in = ("it", "a stand-in") if len(lacking) == 1 else ("them", "stand-ins")
        ways_out = [] if "NAME" in nearest.values() else [stand_ins]
        if all(self._interpolation(labels, name) for name in error.absent):
            advice = (
                f"Rebuild {them} from the others with --missing {INTERPOLATE}, or name {a_stand_in}, as in"
            )
            return NeedsOption(f"{error.cause} {advice} {stand_ins}.", f"--missing {INTERPOLATE}", *ways_out)
        why = "" if set(error.absent) & set(self.pairs.values()) else _CANNOT_INTERPOLATE
        return NeedsOption(f"{error.cause} {why}Name {a_stand_in}, as in {stand_ins}.", *ways_out)


def _sound_labels(signals: Signals) -> tuple[str, ...]:
    """Blank for the rows that are bad, or are no EEG."""
    left_out = signals.bad | signals.unusable
    return tuple("" if row in left_out else label for row, label in enumerate(signals.labels))


def _with_pairs(expected: tuple[str, ...], named: tuple[str, ...]) -> tuple[str, ...]:
    by_key, stand_ins = {key(name): name for name in expected}, dict[str, str]()
    for pair in named:
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not (ours and theirs) or by_key.get(key(ours)) in stand_ins:
            raise InputError(
                f'--channels has "{pair}". Give each missing channel one stand-in, as in --channels O1=O2,T7=C3.'
            )
        if key(ours) not in by_key:
            raise InputError(
                f'--channels has "{pair}", but the model takes no {ours}. Its channels are {listing(expected, 40)}. '
                "Write one of those first, and its stand-in second."
            )
        stand_ins[by_key[key(ours)]] = theirs
    return tuple(stand_ins.get(name, name) for name in expected)


def _in_order(expected: tuple[str, ...], named: tuple[str, ...]) -> tuple[str, ...]:
    if len(named) != len(expected):
        raise InputError(
            f"--channels names {len(named)}, but the model takes {len(expected)}: {listing(expected, 40)}. "
            f"Name one for each, in that order, or a stand-in for some, as in --channels {expected[0]}={named[-1]}."
        )
    # The model's own names in another order are still its own names, and must not swap its inputs.
    by_key = {key(name): name for name in named}
    if len(by_key) == len(named) and by_key.keys() == set(map(key, expected)):
        return tuple(by_key[key(name)] for name in expected)
    return named
