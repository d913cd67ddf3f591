"""The first pass over a catalog: agree on channels, rate and length, and find the files that do not fit."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from eegnas.data.build.channel_vote import common_channels
from eegnas.data.build.labelling.by_events import label_by_events
from eegnas.data.build.labelling.kept_classes import keep_classes
from eegnas.data.build.labelling.numbers import check_kind_of_label
from eegnas.data.build.labelling.task_hints import check_the_task
from eegnas.data.build.pieces import LabelledStretch, labelled_stretches
from eegnas.data.build.stored_trials import take_stored_trials
from eegnas.data.build.survey import Survey
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.options import DataOptions
from eegnas.data.readers.fif_parts import is_later_part
from eegnas.data.signal.preparation import Preparation, make_preparation
from eegnas.data.signal.provenance import Source, distinct_sources
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError, NeedsOption
from eegnas.units import listing

MIN_SAMPLES = 8
MAX_EXAMPLE_VALUES = 2**25
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Plan:
    survey: Survey
    preparation: Preparation
    pieces: dict[int, list[LabelledStretch]]
    references: tuple[str, ...]
    """For each channel, what most files say that it was measured against."""
    sources: tuple[Source, ...]

    @property
    def epoch(self) -> tuple[float, float] | None:
        """The seconds around the cue that examples are cut from, if they are cued trials."""
        catalog = self.survey.catalog
        return (catalog.epoch if catalog.cued else None) or catalog.whole_events

    def recording(self, index: int) -> Recording:
        return self.survey.recording(index, self.preparation.channels).resampled(self.preparation.sfreq)


def make_plan(catalog: Catalog, options: DataOptions, like: Preparation | None = None) -> Plan:
    survey = Survey(catalog, options, list(range(len(catalog.entries))), like)
    for problem in catalog.problems:
        survey.refuse(problem)
    _without_later_parts(survey)
    label_by_events(survey)
    check_the_task(survey)
    keep_classes(survey)
    check_kind_of_label(survey)
    channels = like.channels if like else options.channels or common_channels(survey)

    def outline(index: int) -> Recording:
        # Without its reader, which may hold the whole signal.
        return replace(survey.recording(index, channels), fetch=_not_read)

    as_stored = dict(survey.each(outline, "Reading headers"))
    _pass_on_remarks(survey, as_stored)
    _check_given_rate(survey, as_stored)
    sfreq = _common_rate(as_stored, like.sfreq if like else options.resample or options.sfreq, survey)
    outlines = dict(survey.each(lambda index: as_stored[index].resampled(sfreq), "Checking rates"))
    take_stored_trials(survey, outlines)
    catalog = survey.catalog

    window = options.window or catalog.window
    first = options.first or (None if options.window else catalog.first) or math.inf
    if window and first < window:
        raise InputError(f"--first is {first:g} s, less than one window of {window:g} s. Raise it.")

    def label(index: int) -> list[LabelledStretch]:
        return labelled_stretches(survey, index, outlines[index], first)

    pieces = dict(survey.each(label, "Checking labels"))
    fixed = like.samples if like else round(window * sfreq) if window else None
    if catalog.epoch and not (like or options.window):
        fixed = round(catalog.epoch[1] * sfreq) - round(catalog.epoch[0] * sfreq)
    samples = _common_length(pieces, sfreq, first, survey) if fixed is None else fixed
    if samples < MIN_SAMPLES or samples * len(channels) > MAX_EXAMPLE_VALUES:
        raise InputError(
            f"An example of {catalog.name} would have {samples:,} samples by {len(channels)} channels. "
            f"The limits are {MIN_SAMPLES} samples and {MAX_EXAMPLE_VALUES:,} values. "
            "Choose a length with --window, such as --window 4s."
        )

    def check_length(index: int) -> None:
        _check_length(outlines[index], pieces[index], samples, fixed is not None, catalog.from_events)

    try:
        pieces = {index: pieces[index] for index, _ in survey.each(check_length, "Checking lengths")}
    except InputError as error:
        raise InputError(f"{error}\n{survey.unused_events}".strip()) from None
    lengths = {outlines[index].samples for index in pieces}
    if all(
        outlines[index].trials and not isinstance(catalog.entries[index].source, Path) for index in pieces
    ):
        # Epochs in memory each count as a recording, as arrays do.
        lengths = {stop - start for index in pieces for start, stop, _ in outlines[index].stretches()}
    whole = lengths.pop() if len(lengths) == 1 else None
    references = Counter(outlines[index].references for index in pieces).most_common(1)[0][0]
    sources = distinct_sources(as_stored[index] for index in pieces)
    preparation = like or make_preparation(options, channels, sfreq, samples, whole)
    return Plan(survey, preparation, pieces, references, sources)


def _not_read(start: int, stop: int) -> NoReturn:
    raise AssertionError("an outline has no samples")


def _pass_on_remarks(survey: Survey, outlines: dict[int, Recording]) -> None:
    survey.notes += dict.fromkeys(note for recording in outlines.values() for note in recording.notes)
    warnings = [warning for recording in outlines.values() for warning in recording.warnings]
    survey.warnings += warnings[:_MOST_WARNINGS]
    if len(warnings) > _MOST_WARNINGS:
        more = [
            recording.name
            for recording in outlines.values()
            if set(recording.warnings) - set(survey.warnings)
        ]
        survey.warnings.append(f"`eegnas inspect FILE` has such warnings for more files: {listing(more, 3)}.")
    if gapped := [
        recording.name for recording in outlines.values() if recording.gaps and not recording.trials
    ]:
        survey.notes.append(f"No example crosses a gap or a cut. There are some in {listing(gapped, 3)}.")


def _check_given_rate(survey: Survey, outlines: dict[int, Recording]) -> None:
    """Without --resample, --sfreq gives rateless files their rate and resamples the others. Ask if both are meant."""
    entries, rate = survey.catalog.entries, survey.options.sfreq
    given = [
        recording.name
        for index, recording in outlines.items()
        if recording.was_given_its_rate and not entries[index].sfreq
    ]
    stated = {
        recording.sfreq
        for recording in outlines.values()
        if recording.sfreq and not recording.was_given_its_rate
    }
    if not (given and rate and stated - {rate}):
        return
    files, others = listing(given, 4), listing([f"{hz:g}" for hz in sorted(stated)])
    if survey.options.resample or survey.like or rate in stated:
        survey.notes.append(f"Files that state no rate were taken to be at {rate:g} Hz: {files}.")
        return
    as_others, as_given = (f"--sfreq {hz:g} --resample {rate:g}" for hz in (min(stated), rate))
    raise NeedsOption(
        f"Some files state no rate: {files}. The others state {others} Hz, and --sfreq is {rate:g}. If all were "
        f"recorded at {min(stated):g} Hz, give {as_others}. If those files really are at {rate:g} Hz, give {as_given}.",
        as_others,
        as_given,
    )


def _without_later_parts(survey: Survey) -> None:
    sources = {index: survey.catalog.entries[index].source for index in survey.usable}
    parts = {index for index, path in sources.items() if isinstance(path, Path) and is_later_part(path)}
    if 0 < len(parts) < len(sources):
        survey.usable = [index for index in survey.usable if index not in parts]
        survey.notes.append("The parts of a split FIF file were read as one recording.")


def _common_rate(outlines: dict[int, Recording], wanted: float | None, survey: Survey) -> float:
    rates = Counter(recording.sfreq for recording in outlines.values() if recording.sfreq)
    sfreq = wanted or min(rates, key=lambda rate: (-rates[rate], rate))
    if others := sorted(set(rates) - {sfreq}):
        listed = listing([f"{rate:g}" for rate in others])
        survey.notes.append(f"Recordings at {listed} Hz were resampled to {sfreq:g} Hz.")
    return float(sfreq)


def _common_length(
    pieces: dict[int, list[LabelledStretch]], sfreq: float, first: float, survey: Survey
) -> int:
    """The samples of an example where no --window is given: the length that most labelled pieces have."""
    lengths = Counter(piece.stop - piece.start for of_file in pieces.values() for piece in of_file)
    if not lengths:
        raise InputError(f"Nothing is labelled within the first {first:g} s. Raise --first.")
    usual = max(lengths, key=lambda length: (lengths[length], length))
    # Rounding a time or resampling can cost one sample.
    if usual - 1 in lengths:
        usual -= 1
    # Where most have another length, leaving out the odd ones with --skip-bad would lose most of the data.
    if 2 * sum(count for length, count in lengths.items() if _fits(length, usual)) < lengths.total():
        cause = (
            f"In {survey.catalog.name}, the labelled signals last from {min(lengths) / sfreq:.4g} to "
            f"{max(lengths) / sfreq:.4g} s, but examples must be equally long. Cut them with --window."
        )
        raise NeedsOption(f"{survey.unused_events}\n{cause}".strip(), "--window 4s")
    return usual


def _fits(length: int, samples: int) -> bool:
    return 0 <= length - samples <= 2


def _check_length(
    recording: Recording, pieces: list[LabelledStretch], samples: int, cut: bool, from_events: bool
) -> None:
    assert recording.sfreq
    lengths = [piece.stop - piece.start for piece in pieces]

    def told(count: int) -> str:
        return f"{count:,} samples ({count / (recording.sfreq or 1):.4g} s)"

    must_fit = not from_events or bool(recording.trials)
    if cut and (max(lengths, default=samples) if must_fit else recording.samples) < samples:
        raise InputError(
            f"{recording.name} gives only {told(max(lengths, default=0))} at a stretch, less than one "
            f"window of {told(samples)}. Choose a shorter --window."
        )
    if not cut and (odd := [length for length in lengths if not _fits(length, samples)]):
        raise InputError(
            f"{recording.name} gives {told(odd[0])} where the usual length is {told(samples)}, and examples "
            "must be equally long. Cut them with --window, such as --window 4s."
        )
