"""The data and the architecture that a user means."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.data.options import SPLITS_WITHIN_PEOPLE, DataOptions
from eegnas.data.splitting.within_people import within_people
from eegnas.errors import InputError
from eegnas.metrics.metric import ALL_METRICS, DEFAULT_METRIC, Metric
from eegnas.runtime.overlap import find_overlap
from eegnas.space import notation
from eegnas.space.architecture import Architecture
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space, built_in_spaces, default_data, load_space
from eegnas.units import listing

if TYPE_CHECKING:
    from eegnas.study.info import StudyInfo

DEFAULT_SPACE = "compact"
_BONN_SFREQ = 173.61


def read_data(data: Any, default: dict[str, Any] | None, **options: Any) -> Dataset:
    """`data` with `options`, or else the default data with `options` over its own."""
    parsed = DataOptions.parse(**options)
    given = parsed.changed()
    if isinstance(data, Dataset):
        if (
            parsed.per_subject
            and not data.per_subject
            and given.keys() <= {*SPLITS_WITHIN_PEOPLE, "skip_bad"}
        ):
            arguments = data.load_arguments and data.load_arguments | given
            return replace(
                within_people(data, parsed.test_sessions, parsed.skip_bad), load_arguments=arguments
            )
        if given:
            raise InputError(
                f"{data.name} is loaded already, so {listing(list(given))} must be given where it is loaded."
            )
        return data
    if data is not None:
        # A paper's space keeps the hum of its own corpus, in any grouping of it, and of no other data.
        if default and "notch" in default and _corpus(data) == _corpus(default["data"]):
            given = {"notch": default["notch"]} | given
        return load_data(data, **given)
    if default is None:
        raise InputError("No data was named. Give --data: a folder, a manifest, bonn:B-D-E, uci or demo.")
    return load_data(**default | given)


def _corpus(data: Any) -> str | None:
    """`bonn`, of `bonn:B-D-E`."""
    return data.lower().partition(":")[0] if isinstance(data, str) else None


def published_problem(load_arguments: dict[str, Any]) -> Problem | None:
    """The shape of the papers' data, so that describing a network needs no download and no signed agreement."""
    name, _, task = str(load_arguments["data"]).lower().partition(":")
    if name == "tuh_abnormal" and load_arguments.keys() == {"data", "notch", "channels", "sfreq", "first"}:
        channels, samples = (
            len(load_arguments["channels"]),
            round(load_arguments["first"] * load_arguments["sfreq"]),
        )
        return Problem(channels=channels, samples=samples, sfreq=load_arguments["sfreq"], classes=2)
    if load_arguments.keys() <= {"data", "notch"} and (name, task) in (
        ("bonn", "b-d-e"),
        ("bonn", "ab-cd-e"),
        ("uci", ""),
    ):
        samples, classes = (4097, 3) if name == "bonn" else (178, 5)
        return Problem(channels=1, samples=samples, sfreq=_BONN_SFREQ, classes=classes)
    return None


@dataclass(frozen=True)
class NamedArchitecture:
    """What `ARCH` names, before there is data to fit it to."""

    text: str
    load_arguments: dict[str, Any] | None
    epochs: int
    space: Space | None = None
    stored: Architecture | None = None
    chosen_by: "StudyInfo | None" = None
    metric: Metric = DEFAULT_METRIC

    def was_chosen_on(self, dataset: Dataset, own_test_part: bool) -> bool:
        """Whether its search saw these recordings, however they were cut or filtered then.

        With `own_test_part`, only the test part that the data names counts, which a search leaves alone.
        """
        if (search := self.chosen_by) is None:
            return False
        seen = find_overlap(search.trained_on, dataset.x)
        if own_test_part:
            return bool(seen[dataset.fixed_test].any())
        same_files = _name_the_same_files(search.data.load_arguments, dataset.load_arguments)
        return bool(seen.any() or same_files or dataset.has_fingerprint(search.data.fingerprint))

    def build(self, problem: Problem, length: float | None = None) -> Architecture:
        if self.space:
            return self.space.named(self.text, problem, length)
        assert self.stored
        if length is not None and not 0 < length <= 100:
            raise InputError(f"--length is {length:g}, but it is a percentage above 0 and up to 100.")
        found = self.stored.moved_to(problem, length)
        try:
            found.check()
        except Impossible as error:
            raise InputError(
                f"{self.text} is impossible on this data: {error}. Give longer examples."
            ) from None
        return found


def _name_the_same_files(one: dict[str, Any] | None, other: dict[str, Any] | None) -> bool:
    """As a folder and its manifest do. Two patterns may choose different files of one folder."""
    if not (one and other) or len({one.get("pattern"), other.get("pattern")} - {None}) > 1:
        return False
    outer, inner = sorted(Path(arguments["data"]) for arguments in (one, other))
    return inner.is_relative_to(outer)


def choose(text: str, space: str | Path | None, db: str | Path, storage: str | None) -> NamedArchitecture:
    """A name from a space, the notation, or `STUDY:TRIAL`."""
    name, colon, number = text.rpartition(":")
    if colon and (number.isdecimal() or number in ("best", "knee", "fastest")):
        from eegnas.study.stored_study import read_study

        study = read_study(name or None, db, storage)
        trial = study.trials[int(number)] if number.isdecimal() and int(number) < len(study.trials) else None
        stored = (trial and trial.architecture) or study.pick(number)[0].built
        data, settings = study.info.data, study.info.settings
        electrodes = {"channels": data.preparation.channels} if study.info.electrodes else {}
        return NamedArchitecture(
            text,
            data.load_arguments and data.load_arguments | electrodes,
            settings.stages[-1].epochs,
            stored=stored,
            chosen_by=study.info,
            metric=settings.metric,
        )
    found = load_space(space) if space else _space_with(text)
    metric = ALL_METRICS[found.file.search.objectives[0]]
    return NamedArchitecture(text, default_data(found), found.file.stages[-1].epochs, found, metric=metric)


def fit_to_data(chosen: NamedArchitecture, data: Any, length: float | None, **options: Any) -> Architecture:
    """For `describe`. The data is read only where its shape is not known otherwise."""
    given, problem = DataOptions.parse(**options).changed(), None
    if data is None and chosen.stored and not given:
        problem = chosen.stored.problem
    elif data is None and chosen.load_arguments:
        problem = published_problem(chosen.load_arguments | given)
    model = chosen.build(problem or Problem.of(read_data(data, chosen.load_arguments, **given)), length)
    if not model.layer_summaries():
        raise InputError(
            f"{chosen.text} is a scikit-learn classifier, which has no layers. Use `eegnas evaluate`."
        )
    return model


def _space_with(text: str) -> Space:
    if notation.read(text):
        return load_space("kurdthongmee")
    owners = [
        space for space in map(load_space, built_in_spaces()) if text.lower() in space.file.architectures
    ]
    if len(owners) > 1:
        raise InputError(
            f'"{text}" is a name in {", ".join(space.name for space in owners)}. Choose with --space.'
        )
    return owners[0] if owners else load_space(DEFAULT_SPACE)
