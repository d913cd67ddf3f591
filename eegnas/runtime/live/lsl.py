"""EEG and markers from the Lab Streaming Layer, on one clock."""

import time
from collections import deque
from collections.abc import Iterator
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event, Thread

import numpy as np

from eegnas.data.signal.eeg_choice import is_trigger
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.data.signal.units import UNSTATED, microvolts_in
from eegnas.errors import InputError
from eegnas.runtime.inputs import WARNING
from eegnas.runtime.live.inlets import Description, Discovery, Inlet, Message, Samples
from eegnas.runtime.live.intake import ChannelMix
from eegnas.runtime.live.source import CodeLine, LiveSource, Lost, Marker, Piece, Tell, with_triggers
from eegnas.runtime.live.stamps import StampClock
from eegnas.runtime.metadata import Metadata

_SILENT_S, _LAGGING_S = 2.0, 2.0


class LslReader:
    """It reads until it is interrupted. Without a stream of `markers`, any `cues` come from a trigger channel."""

    def __init__(
        self,
        name: str,
        markers: str | None,
        cues: bool,
        metadata: Metadata,
        choice: ChannelChoice,
        sfreq: float | None,
        unit: str | None,
        tell: Tell,
    ) -> None:
        network, self._name = Discovery(), f'The stream "{name}"'
        self._eeg = Inlet(network, name, "--lsl")
        self._markers = Inlet(network, markers, "--lsl-markers") if markers else None
        self._metadata, self._choice, self._unit, self._tell = metadata, choice, unit, tell
        self._wants_triggers = cues and not markers
        self._description = self._eeg.description
        self._sfreq = self._rate(sfreq)
        self._mix, self._trigger = self._layout(self._description)
        self._clock, self._codes = StampClock(self._sfreq), CodeLine()
        self._offset: float | None = None
        """That of the connection's first samples. Following its drift would make exact stamps uneven."""
        self._drift, self._has_lagged, self._is_lost = 0.0, False, False
        self._unplaced: deque[tuple[float, str]] = deque()

    def source(self) -> LiveSource:
        pieces = with_triggers(self._pieces(), self._sfreq) if self._wants_triggers else self._pieces()
        return LiveSource(self._name, self._eeg.name, self._sfreq, pieces)

    def _rate(self, given: float | None) -> float:
        stated = self._description.sfreq
        if not (sfreq := stated or given):
            raise InputError(
                f"{self._name} states no sampling rate. If it holds markers, give it to --lsl-markers. "
                "If it is EEG, give its rate with --sfreq."
            )
        if given and given != sfreq:
            self._tell(f"It states {stated:g} Hz, so --sfreq {given:g} was not used.")
        return sfreq

    def _layout(self, description: Description) -> tuple[ChannelMix, int | None]:
        """How the model's channels follow from the stream's, and which of those holds the cues."""
        if description.is_text:
            raise InputError(
                f"{self._name} holds text. Give it to --lsl-markers, and the EEG's stream to --lsl."
            )
        labels = [channel.label for channel in description.channels]
        units = [self._unit or channel.unit for channel in description.channels]
        mix = ChannelMix.of(self._metadata, self._choice, self._name, labels if all(labels) else None, units)
        unstated = [UNSTATED] if any(microvolts_in(units[column]) is None for column in mix.used) else []
        for text in (*mix.notes, *unstated):
            self._tell(text)
        if not self._wants_triggers:
            return mix, None
        if (trigger := next((row for row, label in enumerate(labels) if is_trigger(label)), None)) is None:
            raise InputError(
                f"{self._name} has no trigger channel to cut trials at. Name a stream of markers with --lsl-markers."
            )
        return mix, trigger

    def _pieces(self) -> Iterator[Piece]:
        queue, stop = SimpleQueue[tuple[Inlet, Message]](), Event()
        threads = [
            Thread(target=inlet.follow, args=(partial(_put, queue, inlet), stop), daemon=True)
            for inlet in filter(None, (self._markers, self._eeg))
        ]
        for thread in threads:
            thread.start()
        try:
            yield from self._from_queue(queue)
        finally:
            stop.set()
            for thread in threads:
                thread.join()

    def _from_queue(self, queue: SimpleQueue[tuple[Inlet, Message]]) -> Iterator[Piece]:
        is_silent = False
        while True:
            try:
                inlet, message = queue.get(timeout=_SILENT_S)
            except Empty:
                if not (is_silent or self._is_lost):
                    self._tell(f"{self._name} has sent nothing for {_SILENT_S:g} s. Waiting.")
                is_silent = True
                continue
            is_silent = False
            if inlet is self._eeg:
                yield from self._of_the_eeg(message)
            else:
                self._of_the_markers(inlet, message)
            while self._unplaced and (onset := self._clock.onset_of(self._unplaced[0][0])) is not None:
                yield Marker(self._unplaced.popleft()[1], onset)

    def _of_the_eeg(self, message: Message) -> Iterator[Piece]:
        if message is None:
            self._offset, self._is_lost = None, True
            yield from self._clock.cut()
            self._tell(f"{self._name} has gone. Waiting for it to come back; Ctrl-C stops.")
        elif isinstance(message, Description):
            self._connected(message)
        else:
            yield from self._samples(message)

    def _connected(self, description: Description) -> None:
        if description.sfreq != self._description.sfreq:
            raise InputError(
                f"{self._name} came back at {description.sfreq:g} Hz, and was at {self._sfreq:g} Hz. Start again."
            )
        if description != self._description:
            self._description, (self._mix, self._trigger) = description, self._layout(description)
        count = len(description.channels)
        self._tell(
            f"{self._name} is {'back' if self._is_lost else 'open'}: {count} channels at {self._sfreq:g} Hz."
        )
        self._is_lost = False

    def _samples(self, samples: Samples) -> Iterator[Piece]:
        self._offset = samples.offset if self._offset is None else self._offset
        self._drift, stamps = samples.offset - self._offset, samples.stamps + self._offset
        x = self._mix.apply(samples.values.T[self._mix.used])
        if self._trigger is not None:
            x = np.vstack([x, samples.values[:, self._trigger]])
        if time.monotonic() - samples.arrival > _LAGGING_S and not self._has_lagged:
            self._has_lagged = True
            self._tell(
                f"{WARNING}Decisions are over {_LAGGING_S:g} s behind the stream. Give a longer --step."
            )
        for piece in self._clock.push(x, stamps):
            if isinstance(piece, Lost):
                self._tell(f"{self._name} lost {piece.seconds:.3g} s.")
            yield piece

    def _of_the_markers(self, inlet: Inlet, message: Message) -> None:
        if message is None:
            self._tell(f'The stream "{inlet.name}" has gone. There are no markers until it comes back.')
        elif isinstance(message, Samples):
            stamps = (message.stamps + message.offset - self._drift).tolist()
            self._unplaced += [(stamps[place], name) for place, name in self._names(inlet, message) if name]

    def _names(self, inlet: Inlet, samples: Samples) -> list[tuple[int, str]]:
        values = samples.values[:, 0]
        if values.dtype == object:
            return [(place, value.decode(errors="replace").strip()) for place, value in enumerate(values)]
        if inlet.description.sfreq:
            return self._codes.changes(values)
        return [(place, f"{value:.10g}") for place, value in enumerate(values)]


def _put(queue: SimpleQueue[tuple[Inlet, Message]], inlet: Inlet, message: Message) -> None:
    queue.put((inlet, message))
