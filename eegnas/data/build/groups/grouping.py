"""Which of the written examples must stay on one side of every split."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eegnas.data.build.cut import WrittenExample, WrittenExamples
from eegnas.data.build.groups.subjects import Resemblance, compare_recordings, named_subjects
from eegnas.data.build.plan import Plan
from eegnas.data.build.survey import Survey
from eegnas.data.dataset import SharedSignal
from eegnas.data.layouts.subject_names import subject_key
from eegnas.data.signal.preparation import Preparation
from eegnas.data.splitting.blocks import contiguous_blocks
from eegnas.data.splitting.equal_values import is_shuffled_trait, shared_values
from eegnas.data.splitting.groups import families, join
from eegnas.data.splitting.twins import find_twins
from eegnas.data.target import Classes, Number, Target, TargetKind
from eegnas.errors import InputError, NeedsOption
from eegnas.units import listing

_RUNS_CUT = (
    "The epochs of a class come in fewer than three runs, so runs were cut into blocks. If that is their order "
    "in time, a model may tell early from late instead of the classes. Name the recordings if there are several."
)
_NONE_ALIKE = (
    "No subjects are named, and no two recordings look like one person. If each is from another person, "
    "add --group-by recording to get a result per person."
)


@dataclass(frozen=True, eq=False)
class Grouping:
    groups: np.ndarray
    grouped_by: str
    subjects: np.ndarray | None
    shared_signal: SharedSignal
    cautions: list[str]
    notes: list[str]
    """On look-alikes, and on recordings that are kept together for their equal values."""
    without_blocks: np.ndarray
    """The groups if each epoch counted as a recording, which the fingerprints of format 1 cover."""
    blocks_of_neighbours: bool


def choose_grouping(survey: Survey) -> str:
    """The value of --group-by, or its default. Only usable recordings count, so that a stray text file has no say."""
    catalog, asked = survey.catalog, survey.options.group_by
    entries = [catalog.entries[index] for index in survey.usable]
    spans = [span for entry in entries for span in entry.spans]
    subjects = {name and subject_key(name) for name in {span.subject for span in spans}}
    if asked == "subject" and None in subjects:
        raise InputError(
            f"--group-by subject needs the subject of each recording, and {catalog.name} does not give them. "
            "Use a manifest with a subject column, or --group-by recording."
        )
    if asked == "session" and any(span.session is None for span in spans):
        raise InputError(
            f"--group-by session needs the session of each recording, and {catalog.name} does not give them. "
            "Name it with {session} in a --pattern, or in a manifest's column session."
        )
    if asked:
        return asked
    if None not in subjects and len(subjects) > 1:
        return "subject"
    recordings = {catalog.recording_of(entry, span) for entry in entries for span in entry.spans}
    return "recording" if len(recordings) > 1 else "time"


def by_recording(written: WrittenExamples) -> Grouping:
    """Each recording as a group, for data that is never split. No signals are compared, so it needs no SciPy."""
    groups = np.unique([example.recording for example in written.examples], return_inverse=True)[1]
    shared = SharedSignal(int(groups.max()) + 1)
    return Grouping(groups, "recording", named_subjects(written.examples), shared, [], [], groups, False)


def group_examples(
    plan: Plan, written: WrittenExamples, x: np.ndarray, y: np.ndarray, target: Target, group_by: str
) -> Grouping:
    catalog, examples = plan.survey.catalog, written.examples
    recordings, subjects = np.array([example.recording for example in examples]), named_subjects(examples)
    plain = join(len(y), keys=_keys(examples, recordings, subjects, group_by))
    digests = np.array([example.digest for example in examples])
    _, originals, copies = np.unique(digests, return_index=True, return_inverse=True)
    twins = find_twins(list(written.probes.values()), plan.preparation.sfreq)
    pairs = np.array(list(written.probes))[twins.pairs]
    groups = without_blocks = join(len(y), keys=[plain, copies, families(recordings, pairs)])
    grouped_by, in_blocks = group_by, False
    if group_by == "time":
        grouped_by = "blocks of time, with gaps" if written.gap_windows else "blocks of time"
    cautions = [twins.skipped] if twins.skipped else []

    loose_epochs = group_by == "recording" and catalog.epoched and not catalog.names_recordings
    alike, sides = Resemblance(), _SIDES[target.kind](y)
    strata = y if isinstance(target, Classes) else np.zeros(len(y), int)
    if _names_may_mislead(plan.survey, subjects):
        # Among thousands of epochs some match by chance, and a manifest knows better than one match.
        join_a_few = not loose_epochs and (subjects is None or catalog.subjects_guessed)
        alike = compare_recordings(x, sides, plan.preparation.sfreq, recordings, subjects, join_a_few)
    if loose_epochs or (group_by == "time" and (catalog.epoched or catalog.cued)):
        pairs = _without_overlaps(pairs, written, plan.preparation)
        pieces = np.array([example.entry for example in examples])
        if catalog.cued:
            trials = [f"{example.entry} {example.span.start}" for example in examples]
            pieces = np.unique(trials, return_inverse=True)[1]
        tied = join(len(y), keys=[pieces, copies, families(recordings, pairs)])
        if alike.people is not None and not _come_in_runs(alike.people, sides):
            groups, plain, grouped_by = tied, join(len(y), keys=[pieces]), "example"
        else:
            whole = tied if alike.people is None else join(len(y), keys=[tied, alike.people])
            groups, runs_cut = _blocks(written, y, strata, whole)
            grouped_by, plain = "blocks of neighbouring epochs", _blocks(written, y, strata, pieces)[0]
            in_blocks = True
            if alike.people is not None:
                plain = groups
            elif runs_cut:
                cautions.append(_RUNS_CUT)

    shared = _shared_signal(examples, originals[copies], pairs, twins.threshold)
    if len(written.probes) < shared.recordings:
        cautions.append(
            f"Only the first {len(written.probes):,} recordings were checked for twins, to bound memory."
        )
    if clashes := np.unique([copies, y], axis=1).shape[1] - copies.max() - 1:
        cautions.append(f"{clashes:,} examples are exact copies of one with another label.")
    largest = np.bincount(groups).max()
    if largest > max(0.3 * len(y), 2 * int(np.bincount(plain).max())):
        cautions.append(
            f"Twins and copies join {largest / len(y):.0%} of the examples into one group, too large to "
            "split evenly. These recordings share signal; more independent ones are needed."
        )
    if not np.array_equal(groups, plain):
        grouped_by += " and twins" if shared.twins else " and copies"
    if subjects is None and plan.survey.options.group_by == "recording" and not catalog.epoched:
        subjects = recordings
    found = Grouping(groups, grouped_by, subjects, shared, cautions, [], without_blocks, in_blocks)
    what = "examples" if loose_epochs else "recordings"
    found = _with_look_alikes(found, alike, what)
    if isinstance(target, Number) and subjects is None and _names_may_mislead(plan.survey, subjects):
        singly = join(len(y), keys=[without_blocks, *([] if alike.people is None else [alike.people])])
        return _with_equal_values(found, singly, y, recordings, f"{what} with the same {target.name}")
    return found


def _halves(y: np.ndarray) -> np.ndarray:
    """0 for the lower half of the numbers and 1 for the higher. The search for look-alikes takes them as classes."""
    _, value, counts = np.unique(y, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2 > len(y) / 2).astype(int)[value]


_SIDES: dict[TargetKind, Callable[[np.ndarray], np.ndarray]] = {"classes": lambda y: y, "number": _halves}


def _with_equal_values(
    grouping: Grouping, singly: np.ndarray, y: np.ndarray, recordings: np.ndarray, what: str
) -> Grouping:
    """Join recordings that have the same number, since an age or a score nearly identifies its person.

    `singly` are the groups without blocks of neighbours.
    """
    if grouping.blocks_of_neighbours:
        if not is_shuffled_trait(y):
            return grouping
        grouping = replace(grouping, groups=singly, grouped_by="example", blocks_of_neighbours=False)
    groups = join(len(y), keys=[grouping.groups, shared_values(y, recordings)])
    if groups.max() == grouping.groups.max():
        return grouping
    note = f"No subjects are named, so a split keeps {what} together: they may be one person's."
    return replace(
        grouping, groups=groups, grouped_by=f"{grouping.grouped_by} and value", notes=[*grouping.notes, note]
    )


def _keys(
    examples: list[WrittenExample], recordings: np.ndarray, subjects: np.ndarray | None, group_by: str
) -> list[np.ndarray]:
    """Examples that are equal in any of these share a group."""
    if group_by == "time":
        return [np.array([f"{example.block} {example.recording}" for example in examples])]
    if group_by == "session":
        people = [""] * len(examples) if subjects is None else subjects
        sessions = [
            f"{person} {example.span.session}" for person, example in zip(people, examples, strict=True)
        ]
        return [recordings, np.array(sessions)]
    return [recordings, subjects] if group_by == "subject" and subjects is not None else [recordings]


def _names_may_mislead(survey: Survey, subjects: np.ndarray | None) -> bool:
    """Whether to look for look-alikes. Not if the user or a known corpus says who is who, nor for a model's test."""
    if survey.options.group_by or survey.like or survey.catalog.citation:
        return False
    return subjects is None or (len(np.unique(subjects)) > 1 and not survey.catalog.epoched)


def _come_in_runs(people: np.ndarray, y: np.ndarray) -> bool:
    """Whether neighbours of one class are mostly one person, as they are unless the examples were shuffled."""
    same_class = y[1:] == y[:-1]
    return bool(2 * np.sum(same_class & (people[1:] == people[:-1])) > same_class.sum())


def _with_look_alikes(grouping: Grouping, alike: Resemblance, what: str) -> Grouping:
    if alike.people is None:
        if alike.compared_all and grouping.subjects is None and what == "recordings":
            return replace(grouping, notes=[_NONE_ALIKE])
        return grouping
    groups = join(len(grouping.groups), keys=[grouping.groups, alike.people])
    if alike.overrules_names and 2 * np.bincount(groups).max() >= len(groups):
        raise NeedsOption(
            f"Recordings that look like one person have different subjects, such as {alike.examples}. The subjects "
            "may be sessions. Name the people with {subject} in a --pattern or in a manifest, or say with "
            "--group-by subject that they are right.",
            "--group-by subject",
        )
    named = grouping.subjects is not None
    note = (
        f"Some {what} look like one person, such as {alike.examples}. A split keeps those together, in "
        f"{len(np.unique(groups)):,} groups. "
        + (
            "--group-by subject goes by the names alone."
            if named
            else "To settle who is who, name the subjects."
        )
    )
    return replace(
        grouping,
        groups=groups,
        grouped_by=f"{grouping.grouped_by} and likeness",
        subjects=None if alike.overrules_names else grouping.subjects,
        notes=[note],
    )


def _shared_signal(
    examples: list[WrittenExample], originals: np.ndarray, twins: np.ndarray, threshold: float | None
) -> SharedSignal:
    """`originals` has the row of each example's first exact copy."""
    repeated = np.flatnonzero(originals != np.arange(len(examples)))
    return SharedSignal(
        len({example.recording for example in examples}),
        len(repeated),
        len(np.unique(twins)),
        threshold,
        _named_copies([(examples[row], examples[originals[row]]) for row in repeated]),
        twins.tolist(),
    )


def _named_copies(pairs: list[tuple[WrittenExample, WrittenExample]]) -> str:
    """Some copies with their originals, in words. Each pair of files is named once."""
    first = {
        (copy.entry, original.entry): f"{copy.source} repeats {original.source}"
        for copy, original in pairs[::-1]
    }
    return listing(list(first.values())[::-1], 5)


def _without_overlaps(pairs: np.ndarray, written: WrittenExamples, preparation: Preparation) -> np.ndarray:
    """Epochs that are known to overlap in time would all be chained as twins. Splits keep those apart anyway."""
    first = {example.recording: example for example in reversed(written.examples)}
    seconds = (preparation.recording_samples or preparation.samples) / preparation.sfreq
    overlap = [
        first[a].stream == first[b].stream and abs(first[a].onset - first[b].onset) < seconds
        for a, b in pairs
    ]
    return pairs[~np.array(overlap, bool)]


def _blocks(
    written: WrittenExamples, y: np.ndarray, strata: np.ndarray, tied: np.ndarray
) -> tuple[np.ndarray, bool]:
    streams = np.array([example.stream for example in written.examples])
    order = np.lexsort((np.nan_to_num([example.onset for example in written.examples]), streams))
    blocks, runs_cut = contiguous_blocks(strata[order], streams[order], tied[order], y[order])
    return join(len(y), keys=[blocks[np.argsort(order)]]), runs_cut
