"""One stream of the Lab Streaming Layer, found by name and read through every loss of its connection."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.readers.xdf.streams import POWERS_OF_TEN, Channel
from eegnas.errors import InputError
from eegnas.missing import libraries_explained
from eegnas.units import listing

_SEARCH_S, _ALL_ANSWER_S, _FORGET_S, _CONNECT_S, _POLL_S = 10.0, 0.5, 3.0, 3.0, 0.05
_SETTINGS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


@dataclass(frozen=True)
class Description:
    sfreq: float
    """0 for markers."""
    channels: tuple[Channel, ...]
    is_text: bool
    delay: float
    """Of the device, which is to be subtracted from its stamps."""


class Samples(NamedTuple):
    values: np.ndarray
    """(samples, channels)."""
    stamps: np.ndarray
    offset: float
    """To add to those for this machine's clock. It drifts."""
    arrival: float


Message = Description | Samples | None
"""A connection begins with its description, and ends with None."""


class Discovery:
    """The streams that are on the network, kept up to date in the background."""

    def __init__(self) -> None:
        with libraries_explained("a stream of the Lab Streaming Layer"):
            import pylsl
        # liblsl logs its every step. Settings that are given here would replace the user's own.
        if not (os.environ.get("LSLAPICFG") or any(Path(path).expanduser().exists() for path in _SETTINGS)):
            pylsl.set_config_content("[log]\nlevel = -3\n")
        self.lsl, self._resolver = pylsl, pylsl.ContinuousResolver(forget_after=_FORGET_S)
        self._since = time.monotonic()

    def called(self, name: str) -> list[Any]:
        """The newest first."""
        found = [info for info in self._resolver.results() if name in (info.name(), info.source_id())]
        return sorted(found, key=lambda info: -info.created_at())

    def only(self, name: str, flag: str) -> Any:
        """Two amplifiers of one make have one name, and may be on two people's heads."""
        deadline = time.monotonic() + _SEARCH_S
        while time.monotonic() < deadline and not (
            self.called(name) and time.monotonic() > self._since + _ALL_ANSWER_S
        ):
            time.sleep(_POLL_S)
        if len(found := self.called(name)) == 1:
            return found[0]
        if found:
            each = listing([f'"{info.source_id()}" on {info.hostname()}' for info in found])
            raise InputError(
                f'{len(found)} streams are called "{name}". Give {flag} the source id of one: {each}.'
            )
        others = listing(sorted(f'"{info.name()}" ({info.type()})' for info in self._resolver.results()), 20)
        way_out = (
            f"Give {flag} one of {others}."
            if others
            else "There is none at all. Start the program that sends it, and check that no firewall is between."
        )
        raise InputError(f'No stream called "{name}" was found in {_SEARCH_S:g} s. {way_out}')


class Inlet:
    def __init__(self, network: Discovery, name: str, flag: str) -> None:
        self.name, self._network, self._lsl = name, network, network.lsl
        self._info = network.only(name, flag)
        self._last_heard = self._info.created_at()
        """On its own machine's clock."""
        self._failures = self._lsl.util.LostError, self._lsl.util.TimeoutError
        try:
            self.description = self._connect(self._info)[1]
        except self._failures:
            raise InputError(
                f'The stream "{name}" on {self._info.hostname()} does not answer. Check that no firewall is between.'
            ) from None

    def follow(self, send: Callable[[Message], None], stop: Event) -> None:
        """For a thread of its own, since liblsl drops what has not been read when a connection ends."""
        while not stop.is_set():
            for info in self._successors():
                try:
                    self._read(info, send, stop)
                except self._failures:
                    continue
                break
            stop.wait(_POLL_S)

    def _successors(self) -> list[Any]:
        """A program that is started again may take a new source id. One that ran beside it is another device."""
        found = [info for info in self._network.called(self.name) if info.hostname() == self._info.hostname()]
        same = [info for info in found if info.source_id() == self._info.source_id()]
        return same + [
            info for info in found if info not in same and info.created_at() > self._last_heard - 1
        ]

    def _connect(self, info: Any) -> tuple[Any, Description]:
        # liblsl's own recovery would hide that the channels have changed, and needs the same source id.
        inlet = self._lsl.StreamInlet(info, recover=False, as_numpy=True)
        return inlet, _describe(inlet.info(_CONNECT_S), info.channel_format() == self._lsl.cf_string)

    def _read(self, info: Any, send: Callable[[Message], None], stop: Event) -> None:
        inlet, description = self._connect(info)
        inlet.time_correction(_CONNECT_S)  # Only the first call waits.
        self._info = info
        inlet.open_stream(_CONNECT_S)
        send(description)
        try:
            while not stop.is_set():
                offset = inlet.time_correction()
                values, stamps = inlet.pull_chunk(5 * _POLL_S, 4096, min_samples=1)
                if len(stamps):
                    self._last_heard = self._lsl.local_clock() - offset
                    send(Samples(values, stamps - description.delay, offset, time.monotonic()))
                elif self._has_vanished(info):
                    return
        finally:
            send(None)

    def _has_vanished(self, info: Any) -> bool:
        """A machine that is switched off does not close its connections.

        Markers are silent most of the time, so their connection is given up only for another.
        """
        seen = [other.uid() for other in self._network.called(self.name)]
        return info.uid() not in seen and bool(seen or info.nominal_srate())


def _describe(info: Any, is_text: bool) -> Description:
    channels, element = [], info.desc().child("channels").child("channel")
    while not element.empty():
        label, name, kind, unit = (
            element.child_value(tag).strip() for tag in ("label", "name", "type", "unit")
        )
        channels.append(Channel(label or name, kind.lower(), POWERS_OF_TEN.get(unit, unit)))
        element = element.next_sibling("channel")
    if len(channels) != info.channel_count():
        channels = [Channel("", "", "")] * info.channel_count()
    try:
        delay = float(info.desc().child("synchronization").child_value("offset_mean"))
    except ValueError:
        delay = 0.0
    return Description(info.nominal_srate(), tuple(channels), is_text, delay)
