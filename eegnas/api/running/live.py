"""`predict` and `detect` on a pipe or on the Lab Streaming Layer."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase

from eegnas.data.options import parse_rate
from eegnas.data.signal.electrodes.choice import ChannelChoice, StandIns
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError
from eegnas.runtime.answers import Row
from eegnas.runtime.live.intake import Intake, refuse_whole_recordings
from eegnas.runtime.live.pipe import NAME, read_pipe
from eegnas.runtime.live.source import LiveSource, Lost, Marker, Tell
from eegnas.runtime.live.stream import Stream, refuse_tiling_a_stream
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.prediction import Cutting
from eegnas.runtime.runners import Runner


@dataclass(frozen=True)
class LiveInput:
    """Either a `pipe`, or the name of a stream."""

    pipe: BufferedIOBase | None = None
    lsl: str | None = None
    lsl_markers: str | None = None
    sfreq: float | None = None
    channels: StandIns = None
    missing: str | None = None
    unit: str | None = None

    def open(self, metadata: Metadata, tell: Tell, cues: bool = False) -> LiveSource:
        refuse_whole_recordings(metadata)
        choice = ChannelChoice.parse(metadata.preparation.channels, self.channels, self.missing)
        sfreq, unit = parse_rate(self.sfreq), self.unit and parse_unit(self.unit)
        if self.pipe is None:
            from eegnas.runtime.live.lsl import LslReader

            return LslReader(
                str(self.lsl), self.lsl_markers, cues, metadata, choice, sfreq, unit, tell
            ).source()
        if sfreq is None:
            raise InputError("Samples from a pipe do not state their rate. Give it with --sfreq.")
        pieces = read_pipe(self.pipe, metadata, choice, sfreq, unit, tell, cues)
        return LiveSource(NAME, "stdin", sfreq, pieces)


def check_one_source(has_recording: bool, lsl: str | None, lsl_markers: str | None) -> None:
    if has_recording and lsl:
        raise InputError("--lsl is read in place of a recording. Give one of them.")
    if lsl_markers and not lsl:
        raise InputError("--lsl-markers goes with a stream of EEG. Name that with --lsl.")
    if not (has_recording or lsl):
        raise InputError("There is nothing to read. Give a recording, or name a stream with --lsl.")


def predict_live(runner: Runner, given: LiveInput, cutting: Cutting, tell: Tell) -> Iterator[list[Row]]:
    """The rows, each as soon as it is known, until the pipe ends or the user interrupts."""
    refuse_tiling_a_stream(runner.metadata, cutting)
    source = given.open(runner.metadata, tell, cutting.at_events)
    return _rows(source, Stream(runner, Intake(runner, source.sfreq), cutting, source.file, tell), tell)


def _rows(source: LiveSource, stream: Stream, tell: Tell) -> Iterator[list[Row]]:
    try:
        for piece in source.read():
            if isinstance(piece, Marker):
                yield stream.mark(*piece)
            else:
                yield stream.gap(piece.seconds) if isinstance(piece, Lost) else stream.push(piece)
    except KeyboardInterrupt:
        tell("Stopped.")
    yield stream.finish()
    if error := stream._why_no_rows(source.name):
        raise source.fault or (error if stream.seconds else source.held_nothing())
    for line in stream.notes:
        tell(line)
    if source.fault:
        raise source.fault
