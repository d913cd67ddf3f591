"""`search`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

from eegnas.api.inputs import DEFAULT_SPACE, read_data
from eegnas.api.studies import Study
from eegnas.errors import InputError
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.run import run_search
from eegnas.searching.observer import Observer
from eegnas.searching.settings import make_settings
from eegnas.searching.terminal import watching
from eegnas.space.space import default_data, load_space
from eegnas.study import stored_study as stored
from eegnas.study.store import Store
from eegnas.units import parse_seconds
from eegnas.workers.placement import Compute

_USUAL_TRIALS = 40


@dataclass(frozen=True)
class Wish:
    """A search as the user worded it."""

    space: str | Path
    data: Any
    name: str | None
    trials: int | None
    time: str | float | None
    compute: Compute
    settings: dict[str, Any]
    """The arguments of `make_settings`."""
    reading: dict[str, Any] = field(default_factory=dict)
    """The options of `load_data`."""

    def request(self, began: float) -> SearchRequest:
        """The data is read last, so that any other mistake is reported at once."""
        space = load_space(self.space)
        settings = make_settings(space, **self.settings)
        if self.name is not None and not (
            self.name.strip() and self.name.isprintable() and len(self.name) <= 200
        ):
            raise InputError(f"--name is {self.name!r}. Give a name of 1 to 200 printable characters.")
        if self.trials is not None and self.trials < 1:
            raise InputError(f"--trials is {self.trials}. Give 1 or more.")
        trials, seconds = self.trials, None if self.time is None else parse_seconds(self.time, "--time")
        if trials is None and seconds is None:
            # A protocol is run to its end: the space's time is meant for its ordinary search.
            seconds = None if self.settings.get("protocol") else space.file.search.time
            trials = space.file.search.trials or (None if seconds else _USUAL_TRIALS)
        dataset = read_data(self.data, default_data(space), **self.reading)
        return SearchRequest(space, dataset, settings, self.name, trials, seconds, began, self.compute)


def search_and_report(
    request: SearchRequest, store: Store, observer: Observer
) -> tuple[stored.StoredStudy, Path | None]:
    from eegnas.report.dashboard.extras import DashboardExtras
    from eegnas.report.pages.html_files import write_study_report

    study = run_search(request, store, [observer, DashboardExtras()])
    try:
        return study, write_study_report(study)
    except InputError as error:
        observer.say(f"The study is stored, but its report is not: {error} Use `eegnas report --out FILE`.")
        return study, None


def search(
    data: Any = None,
    *,
    space: str | Path = DEFAULT_SPACE,
    name: str | None = None,
    trials: int | None = None,
    time: str | float | None = None,
    epochs: str | int | Sequence[int] | None = None,
    split: str | None = None,
    seed: int = 0,
    protocol: str | None = None,
    max_latency: str | float | None = None,
    max_params: int | None = None,
    max_ram: str | int | None = None,
    workers: int | None = None,
    gpus_per_trial: float | None = None,
    ray: str | None = None,
    db: str | Path = "trials_db",
    storage: str | None = None,
    quiet: bool = False,
) -> Study:
    """Search a space, write the report, and return the study. The arguments are the flags of `eegnas search`.

    `data` is what `load_data` or `from_arrays` gave, or a path or name to load with default options. As
    numbers, `time` is in seconds and `max_latency` in milliseconds. Ctrl-C keeps the finished trials, and
    then raises KeyboardInterrupt.
    """
    limits = {"max_latency": max_latency, "max_params": max_params, "max_ram": max_ram}
    settings = {"epochs": epochs, "split": split, "seed": seed, "protocol": protocol, **limits}
    request = Wish(space, data, name, trials, time, Compute(workers, gpus_per_trial, ray), settings).request(
        monotonic()
    )
    with watching(quiet) as observer:
        study, _ = search_and_report(request, Store(db, storage, create=True), observer)
    if study.info.runs[-1].interrupted:
        raise KeyboardInterrupt
    return Study(study)
