"""The samples around a cue, in continuous signal and in stored trials. Training and prediction both cut them here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegnas.data.build.labelling.choice import choose_events
from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.signal.marks.markers import EventList, ListedEvent, tally
from eegnas.data.signal.marks.trial_events import on_trials
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError
from eegnas.units import counted


@dataclass(frozen=True)
class Cues:
    starts: np.ndarray
    """The first sample of each trial."""
    onsets: np.ndarray
    """The time of its marker. For a stored trial, in the recording that it was cut from if that is known."""
    names: list[str]
    """The name of each event, as the file has it."""
    labels: list[str]
    """The class of each event, after --events has renamed it."""
    numbers: np.ndarray
    """The place of each among the stored trials, or among the chosen markers."""
    notes: tuple[str, ...]


def find_cues(
    signals: Signals,
    recording: Recording,
    wanted: dict[str, str] | None,
    tmin: float,
    samples: int,
    beside: Sequence[EventList] = (),
) -> Cues:
    """The trials that can be cut whole from clear signal. `recording` has its marks, and the rate to cut at."""
    assert recording.sfreq
    beside, inside = (
        [on_trials(source, recording) for source in lists]
        for lists in (beside, signals.events(recording.stored_sfreq))
    )
    names = EventNames(wanted, whole_seizures=False)
    chosen = choose_events(beside, inside, names, recording.name)
    events, texts = chosen.events, chosen.names
    if recording.trials and wanted is None and len(events) < len(recording.trials):
        events = _for_every_trial(events, recording)
        texts = [event.type for event in events]
    if not events:
        what = " or ".join(f'"{name}"' for name in wanted or ()) or "to cut trials at"
        held = (
            f"Its events are {tally(chosen.seen, 20)}. Choose with --events" if chosen.seen else "It has none"
        )
        raise InputError(" ".join([f"{recording.name} has no event {what}. {held}.", *chosen.notes]))

    first = round(tmin * recording.sfreq)
    if recording.trials:
        check_held(
            recording, [event.trial or 0 for event in events], first, first + samples, for_a_model=True
        )
    stretches, starts, whole = recording.stretches(), [], []
    for event in events:
        number, zero = place_of_cue(recording, event.onset, event.trial, first + samples / 2)
        starts.append(zero + first)
        whole.append(stretches[number].start <= zero + first <= stretches[number].stop - samples)
    clear = recording.is_clear(np.array(starts), samples)
    kept = np.flatnonzero(clear & whole).tolist()
    reasons = {
        "that reach past an end or across a gap": whole.count(False),
        "in bad signal": int((~clear & whole).sum()),
    }
    return Cues(
        np.array(starts)[kept],
        np.array([events[place].onset for place in kept]),
        [texts[place] for place in kept],
        [events[place].type for place in kept],
        np.array([place if events[place].trial is None else events[place].trial for place in kept], int),
        (
            *chosen.notes,
            *(f"Left out {counted(count, 'trial')} {why}." for why, count in reasons.items() if count),
        ),
    )


def _for_every_trial(events: list[ListedEvent], recording: Recording) -> list[ListedEvent]:
    """An event for every stored trial, nameless where the file has none: a model can classify it anyway."""
    named = {event.trial: event for event in events}
    nameless = tuple(ListedEvent(0, 0, "", trial=number) for number in range(len(recording.trials)))
    return [named.get(event.trial, event) for event in on_trials(EventList("", nameless), recording).events]


def place_of_cue(recording: Recording, onset: float, trial: int | None, middle: float) -> tuple[int, int]:
    """The stretch to cut from, and the cue's sample. `middle` is the example's middle, in samples from the cue.

    The cue is rounded to a sample before anything is added to it, as MNE does.
    """
    assert recording.sfreq
    if trial is not None:
        return trial, recording.stretches()[trial].start - held_samples(recording, trial)[0]
    number = recording.stretch_at(onset + middle / recording.sfreq)
    stretch = recording.stretches()[number]
    return number, stretch.start + round((onset - stretch.onset) * recording.sfreq)


def held_samples(recording: Recording, trial: int) -> tuple[int, int]:
    """The first sample that a stored trial holds and the one after its last, counted from its event."""
    stretch = recording.stretches()[trial]
    first = round(recording.trials[trial].tmin * (recording.sfreq or 1))
    return first, first + stretch.stop - stretch.start


def longest_held(recording: Recording, trials: Sequence[int]) -> tuple[float, float]:
    """The seconds around its event that the longest of these stored trials holds."""
    low, high = max((held_samples(recording, trial) for trial in trials), key=lambda held: held[1] - held[0])
    return low / (recording.sfreq or 1), high / (recording.sfreq or 1)


def check_held(recording: Recording, trials: Sequence[int], first: int, stop: int, for_a_model: bool) -> None:
    """Refuse samples, counted from the event, that none of these stored trials holds."""
    if any(
        low <= first and stop <= high for low, high in (held_samples(recording, trial) for trial in trials)
    ):
        return
    (low, high), rate = longest_held(recording, trials), recording.sfreq or 1
    advice = (
        "The model needs those seconds: save longer trials."
        if for_a_model
        else f"Stay within --tmin {low:g} --tmax {high:g}, or save longer trials."
    )
    raise InputError(
        f"The trials of {recording.name} hold {low:g} to {high:g} s around their event, and so lack some of "
        f"{first / rate:g} to {stop / rate:g} s. {advice}"
    )
