"""The classes of other data, paired with those of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.build.assemble import with_positive
from eegnas.data.dataset import Dataset
from eegnas.data.positive_class import find_class
from eegnas.errors import InputError, suggest
from eegnas.runtime.metadata import Metadata
from eegnas.units import listing

_KINDS = {"classes": "classes", "number": "a number"}
_AGAINST_THE_REST = ("no seizure", "seizure")


def pair_targets(
    found: Dataset, metadata: Metadata, pairs: dict[str, str], positive: str | None
) -> tuple[Dataset, np.ndarray]:
    """The data relabelled, and the matrix that takes the model's outputs to its labels."""
    if found.target.kind != metadata.target.kind:
        ours, theirs = (_KINDS[one.target.kind] for one in (metadata, found))
        way_out = "Load it with --regress" if metadata.number else "Leave out --regress"
        raise InputError(f"The model predicts {ours}, but {found.name} was read as {theirs}. {way_out}.")
    if metadata.number:
        return found, np.eye(1)
    if positive is not None:
        if not find_class(positive, metadata.classes):
            found = with_positive(found, positive)
            positive = {theirs.lower(): ours for theirs, ours in pairs.items()}.get(positive.lower())
        metadata = metadata.model_copy(
            update={"positive": find_class(str(positive), metadata.classes) or metadata.positive}
        )
    return align(found, metadata, pairs)


def parse_map(text: str | Mapping[str, str] | None, classes: Sequence[str]) -> dict[str, str]:
    if isinstance(text, Mapping):
        return {str(theirs): _class(str(ours), classes, "model") for theirs, ours in text.items()}
    pairs = {}
    for part in filter(str.strip, (text or "").split(",")):
        theirs, equals, ours = map(str.strip, part.partition("="))
        if not (theirs and equals and ours) or theirs in pairs:
            raise InputError(
                f'--map is "{text}". Pair each class of the data once with one of the model, like A=B,C=D.'
            )
        pairs[theirs] = _class(ours, classes, "model")
    return pairs


def _class(name: str, classes: Sequence[str], owner: str) -> str:
    if (found := find_class(name, classes)) is None:
        raise InputError(f'--map names "{name}", which is no class of the {owner}. {suggest(name, classes)}')
    return found


def align(dataset: Dataset, metadata: Metadata, pairs: dict[str, str]) -> tuple[Dataset, np.ndarray]:
    """The data relabelled, and the matrix that takes the model's probabilities to the same classes."""
    classes = metadata.classes
    pairs = {_class(theirs, dataset.classes, "data"): ours for theirs, ours in pairs.items()}
    names = [pairs.get(name) or find_class(name, classes) for name in dataset.classes]
    if all(names):
        y = np.array([classes.index(name) for name in names])[dataset.y]
        same = dict(zip(dataset.classes, names, strict=True)).get(dataset.positive or "") == metadata.positive
        spans = dataset.positive_spans if same else None
        relabelled = replace(dataset, y=y, classes=classes, positive=metadata.positive, positive_spans=spans)
        return relabelled, np.eye(len(classes))
    unknown = [theirs for theirs, ours in zip(dataset.classes, names, strict=True) if ours is None]
    mismatch = f"{dataset.name} has classes that the model lacks: {listing(unknown)}."
    way_out = f"pair each with one of {listing(classes)}, like --map {unknown[0]}={classes[0]}"
    if pairs or not (dataset.positive and metadata.positive):
        raise InputError(f"{mismatch} To use them, {way_out}.")
    notice = (
        f'{mismatch} So only seizures are told from the rest: the data\'s "{dataset.positive}" against the '
        f'model\'s "{metadata.positive}", at a probability of 0.5. To score every class, {way_out}.'
    )
    binary = replace(
        dataset,
        y=(dataset.y == dataset.classes.index(dataset.positive)).astype(np.int64),
        classes=_AGAINST_THE_REST,
        positive=_AGAINST_THE_REST[1],
        warnings=(notice, *dataset.warnings),
    )
    return binary, np.eye(2)[[int(name == metadata.positive) for name in classes]]
