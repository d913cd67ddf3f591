"""Which of the written examples must stay on one side of every split."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegnas.data.build.cut import WrittenExample, WrittenExamples
from eegnas.data.dataset import Dataset, SharedSignal
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import Preparation
from eegnas.data.splitting.blocks import contiguous_blocks
from eegnas.data.splitting.groups import join
from eegnas.data.splitting.twins import find_twins
from eegnas.errors import InputError

# One each for testing, validation and training.
_GROUPS_NEEDED = 3
_RUNS_CUT = (
    "The epochs of a class come in fewer than three runs, so runs were cut into blocks. If that is their order "
    "in time, a model may tell early from late instead of the classes. Name the recordings if there are several."
)


@dataclass(frozen=True, eq=False)
class Grouping:
    groups: np.ndarray
    grouped_by: str
    shared_signal: SharedSignal
    cautions: list[str]
    without_blocks: np.ndarray
    """The groups if each epoch counted as a recording, which the fingerprints of format 1 cover."""


def choose_grouping(catalog: Catalog, asked: str | None) -> str:
    subjects = {span.subject for entry in catalog.entries for span in entry.spans}
    if asked == "subject" and None in subjects:
        raise InputError(
            f"--group-by subject needs the subject of each recording, and {catalog.name} does not give them. "
            "Use a manifest with a subject column, or --group-by recording."
        )
    if asked == "session" and any(span.session is None for entry in catalog.entries for span in entry.spans):
        raise InputError(
            f"--group-by session needs the session of each recording, and {catalog.name} does not give them. "
            "Name it with {session} in a --pattern, or in a manifest's column session."
        )
    if asked:
        return asked
    if None not in subjects and len(subjects) > 1:
        return "subject"
    return "recording" if len({entry.recording or entry.name for entry in catalog.entries}) > 1 else "time"


def group_examples(
    catalog: Catalog, written: WrittenExamples, y: np.ndarray, group_by: str, preparation: Preparation
) -> Grouping:
    examples = written.examples
    recordings = np.array([example.recording for example in examples])
    keys = [recordings]
    if group_by == "time":
        keys = [np.array([f"{example.block} {example.recording}" for example in examples])]
    elif group_by == "subject":
        keys.append(np.array([example.span.subject for example in examples]))
    elif group_by == "session":
        keys.append(np.array([f"{example.span.subject} {example.span.session}" for example in examples]))
    plain = join(len(y), keys=keys)
    digests = np.array([example.digest for example in examples])
    _, originals, copies = np.unique(digests, return_index=True, return_inverse=True)
    twins = find_twins(list(written.probes.values()), preparation.sfreq)
    probed = np.array(list(written.probes))
    pairs = probed[twins.pairs]
    groups = without_blocks = join(len(y), keys=[plain, copies, _families(recordings, pairs)])
    grouped_by = group_by
    if group_by == "time":
        grouped_by = "blocks of time, with gaps" if written.gap_windows else "blocks of time"
    cautions = [twins.skipped] if twins.skipped else []

    recordings_named = any(entry.recording for entry in catalog.entries)
    in_one_row = group_by == "time" or (group_by == "recording" and catalog.epoched and not recordings_named)
    if in_one_row and (catalog.epoched or catalog.cued):
        pairs = _without_overlaps(pairs, written, preparation)
        pieces = np.array([example.entry for example in examples])
        if catalog.cued:
            trials = [f"{example.entry} {example.span.start}" for example in examples]
            pieces = np.unique(trials, return_inverse=True)[1]
        tied = join(len(y), keys=[pieces, copies, _families(recordings, pairs)])
        groups, runs_cut = _blocks(written, y, tied)
        grouped_by, plain = "blocks of neighbouring epochs", _blocks(written, y, pieces)[0]
        if runs_cut:
            cautions.append(_RUNS_CUT)

    repeated = np.flatnonzero(originals[copies] != np.arange(len(y)))
    shared = SharedSignal(
        len(np.unique(recordings)),
        len(repeated),
        len(np.unique(pairs)),
        twins.threshold,
        _named_copies([(examples[row], examples[originals[copies[row]]]) for row in repeated]),
    )
    if len(probed) < shared.recordings:
        cautions.append(f"Only the first {len(probed):,} recordings were checked for twins, to bound memory.")
    if clashes := len(np.unique(copies * (y.max() + 1) + y)) - copies.max() - 1:
        cautions.append(f"{clashes:,} examples are exact copies of one with another label.")
    largest = np.bincount(groups).max()
    if largest > max(0.3 * len(y), 2 * int(np.bincount(plain).max())):
        cautions.append(
            f"Twins and copies join {largest / len(y):.0%} of the examples into one group, too large to "
            "split evenly. These recordings share signal; more independent ones are needed."
        )
    if not np.array_equal(groups, plain):
        grouped_by += " and twins" if shared.twins else " and copies"
    return Grouping(groups, grouped_by, shared, cautions, without_blocks)


def _named_copies(pairs: list[tuple[WrittenExample, WrittenExample]]) -> str:
    """One for each pair of files."""
    first = {
        (copy.entry, original.entry): f"{copy.source} repeats {original.source}"
        for copy, original in pairs[::-1]
    }
    return listing(list(first.values())[::-1], 5)


def _families(recordings: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """A number for each example, equal for those whose recordings are linked by `pairs` of names."""
    related, ends = np.unique(pairs, return_inverse=True)
    family = (
        dict(zip(related, join(len(related), pairs=ends.reshape(-1, 2)), strict=True)) if len(pairs) else {}
    )
    return np.array([family.get(name, -1 - row) for row, name in enumerate(recordings)])


def _without_overlaps(pairs: np.ndarray, written: WrittenExamples, preparation: Preparation) -> np.ndarray:
    """Epochs that are known to overlap in time would all be chained as twins. Splits keep those apart anyway."""
    first = {example.recording: example for example in reversed(written.examples)}
    seconds = (preparation.recording_samples or preparation.samples) / preparation.sfreq
    overlap = [
        first[a].stream == first[b].stream and abs(first[a].onset - first[b].onset) < seconds
        for a, b in pairs
    ]
    return pairs[~np.array(overlap, bool)]


def _blocks(written: WrittenExamples, y: np.ndarray, tied: np.ndarray) -> tuple[np.ndarray, bool]:
    streams = np.array([example.stream for example in written.examples])
    order = np.lexsort((np.nan_to_num([example.onset for example in written.examples]), streams))
    blocks, runs_cut = contiguous_blocks(y[order], streams[order], tied[order])
    return join(len(y), keys=[blocks[np.argsort(order)]]), runs_cut


def split_warnings(dataset: Dataset, group_by: str, said_of_subjects: bool) -> Iterator[str]:
    if dataset.subjects is None:
        if not said_of_subjects:
            yield (
                "No subjects are named. If one person gave several recordings, they can fall on both sides "
                "of a split, and a score says little about new people. A manifest or --pattern can name subjects."
            )
    elif len(np.unique(dataset.subjects)) == 1:
        yield f"All data is from subject {dataset.subjects[0]}: a score holds for that patient only."
    elif group_by != "subject":
        yield f"Grouped by {group_by}, a subject can be on both sides: a score holds for these people only."
    one_each = (
        len(np.unique(dataset.groups))
        == len(set(zip(dataset.groups, dataset.y, strict=True)))
        == len(dataset.classes)
    )
    if one_each:
        yield (
            "Each class is one group, so a model could only learn to tell those recordings or people apart. If the "
            'labels lie within them, give --events all; if in the files\' names, --pattern "{subject}/{label}_*".'
        )
    elif short := [
        f'"{name}" has {count}'
        for label, name in enumerate(dataset.classes)
        if (count := len(np.unique(dataset.groups[dataset.y == label]))) < _GROUPS_NEEDED
    ]:
        yield (
            f"A class needs {_GROUPS_NEEDED} groups, to test, validate and train on, but {listing(short, 4)}. "
            "Add recordings, or choose smaller groups with --group-by."
        )
    if (test := dataset.fixed_test) is not None:
        if shared := int((np.isin(dataset.groups, dataset.groups[test]) & ~test).sum()):
            yield f"{shared:,} training examples share a group with the test part; grouped splits drop them."
        if absent := [name for label, name in enumerate(dataset.classes) if label not in dataset.y[test]]:
            yield f"The test part holds no example of {listing(absent)}."
