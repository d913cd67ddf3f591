"""A search that is ready to run, and whether it can go on with a stored study."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.fewer_channels import fingerprint_with
from eegnas.errors import InputError, NeedsOption
from eegnas.space.schema import describe_stages
from eegnas.space.space import Space, stored_space
from eegnas.study.info import NestedResult, Settings
from eegnas.study.split import SearchSplit
from eegnas.study.stored_study import Predictions, StoredStudy
from eegnas.workers.placement import Compute


class Pooled(NamedTuple):
    """What the outer folds of a nested search gave."""

    result: NestedResult
    predictions: Predictions


@dataclass(frozen=True)
class SearchRequest:
    space: Space
    dataset: Dataset
    settings: Settings
    name: str | None
    trials: int | None
    seconds: float | None
    began: float
    """When the user asked, on the monotonic clock: reading the data counts against the time too."""
    compute: Compute
    outer: tuple[np.ndarray, np.ndarray] | None = None
    """The rows to search on and to test on, where the caller has already split them."""
    nested: int | None = None
    """For the final search of a nested one: the number of outer folds."""
    pooled: Pooled | None = None
    """A new study keeps it."""
    options: dict[str, Any] = field(default_factory=dict)
    """As the user gave them, for the record."""

    def check_resumes(self, study: StoredStudy) -> None:
        if changes := self._changes(study):
            raise InputError(
                f'Study "{study.name}" cannot go on, because {"; ".join(changes)}. '
                "Run it as before, or choose another --name."
            )
        if self.settings.split == "grouped":
            self._check_keeps_groups_whole(study)

    def _check_keeps_groups_whole(self, study: StoredStudy) -> None:
        """An earlier release may have taken one person for several. Blocks of neighbours are only a precaution."""
        split, dataset = SearchSplit.from_arrays(study.split_rows()), self.dataset
        if dataset.blocks_of_neighbours or not split.cuts(dataset.groups):
            return
        message = (
            f'Study "{study.name}" cannot go on, because its split cuts through the groups that are found now '
            f"(by {dataset.grouped_by}), which inflates its scores. Search again with another --name."
        )
        smaller = {"subject": dataset.subjects, "recording": dataset.recordings}
        way = next((way for way, ids in smaller.items() if ids is not None and not split.cuts(ids)), "time")
        if study.info.first_format >= 3 or way == (dataset.load_arguments or {}).get("group_by"):
            raise InputError(message)
        raise NeedsOption(f"{message} If the groups were right as they were, say so.", f"--group-by {way}")

    def _changes(self, study: StoredStudy) -> list[str]:
        info = study.info
        if (folds := info.nested and len(info.nested.folds)) != self.nested:
            return [f"--nested was {folds or 'not set'} and is now {self.nested or 'not set'}"]
        if bool(info.data.per_subject) != bool(self.dataset.per_subject):
            return [
                f"--per-subject was {'set, and is not now' if info.data.per_subject else 'not set, and is now'}"
            ]
        before, now = stored_space(info.space, info.space_text).written, self.space.written
        keys = [key for key in ("choices", "input", "layers", "recipe") if before.get(key) != now.get(key)]
        changes = [f"the space's {' and '.join(keys)} changed"] if keys else []
        on_its_electrodes = fingerprint_with(self.dataset, info.data.preparation.channels)
        if (
            not self.dataset.has_fingerprint(info.data.fingerprint)
            and on_its_electrodes != info.data.fingerprint
        ):
            was = f"{info.data.name}, {info.data.examples:,} examples"
            changes.append(f"the data, or how it is read, changed (it was {was})")
        stored, asked = ((data.load_arguments or {}).get("group_by") for data in (info.data, self.dataset))
        guessed_earlier = stored is None and info.first_format < 3
        if (
            stored != asked
            and not guessed_earlier
            and info.data.load_arguments
            and self.dataset.load_arguments
        ):
            changes.append(f"--group-by was {stored or 'not set'} and is now {asked or 'not set'}")
        if info.data.positive != self.dataset.positive and "positive" in (self.dataset.load_arguments or {}):
            changes.append(
                f"--positive was {info.data.positive or 'not set'} and is now {self.dataset.positive}"
            )
        old, new = _in_words(info.settings), _in_words(self.settings)
        changes += [f"{key} was {old[key]} and is now {new[key]}" for key in old if old[key] != new[key]]
        if not changes and self.outer and not np.array_equal(self.outer[1], study.split_rows()["test"]):
            changes.append("its test part is not this outer fold")
        return changes


def _in_words(settings: Settings) -> dict[str, object]:
    asked = settings.model_dump(mode="json", exclude={"spread"})
    words = {key: "not set" if value is None else value for key, value in asked.items()}
    return words | {"stages": describe_stages(settings.stages)}
