"""The writing side of a study. Only the driver has one, and only one driver at a time."""

import json
import shlex
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.exceptions import StorageInternalError, UpdateFinishedTrialError
from optuna.storages._rdb.models import TrialUserAttributeModel as Attribute
from optuna.trial import TrialState
from sqlalchemy import delete, insert, text
from sqlalchemy.exc import IntegrityError

from eegnas.errors import InputError, RunError
from eegnas.files import remove_unfinished
from eegnas.space.choices import Choice
from eegnas.space.layer_base import Impossible
from eegnas.study.info import StudyInfo
from eegnas.study.records import Final, Trial
from eegnas.study.storage.editing import restore
from eegnas.study.storage.store import COPY_FILE, FINAL_KEY, FOLDER_KEY, INFO_KEY, TRIAL_KEY, Store
from eegnas.study.stored_study import StoredStudy

_TOLD = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}


class StudyWriter:
    def __init__(self, store: Store, info: StudyInfo) -> None:
        """The study is in the database: see `editing.create_for_search`."""
        self.store, self.info = store, info
        self.before_ending: Callable[[Trial], None] = lambda trial: None
        """Called when a trial holds its last state, and is about to be frozen by Optuna."""
        self.identity = store.identities()[info.name]
        self.folder = store.folder(self.identity)
        self._study_id = store.storage.get_study_id_from_name(info.name)
        restore(store, info)
        self.trials = self.read().trials
        """Every trial, by number, as the driver last changed it."""
        self.save_info()
        for trial in self.trials:
            if trial.state == "running":  # Its driver was killed.
                self.put_back(trial)
        remove_unfinished(self.folder.path.rglob(".*"))
        self._tested = any(trial.final.test for trial in self.trials)

    @property
    def study_id(self) -> int:
        """Checked at each use, since SQLite may give a deleted study's id to another."""
        with suppress(KeyError):
            if self.store.storage.get_study_user_attrs(self._study_id).get(FOLDER_KEY) == self.identity:
                return self._study_id
        raise self._gone()

    def _gone(self) -> RunError:
        names = {identity: name for name, identity in self.store.identities().items()}
        stopped = f'The search stopped, because its study "{self.info.name}" was'
        if self.identity not in names:
            return RunError(f"{stopped} deleted. Its files are still in {self.folder.path}.")
        return RunError(
            f"{stopped} renamed. Run the same command with --name {shlex.quote(names[self.identity])} to go on."
        )

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Plain optuna-dashboard takes no lock, so its buttons can change a study under its search."""
        try:
            yield
        except UpdateFinishedTrialError:
            raise RunError(
                "The search stopped, because a running trial was ended in the dashboard. "
                f"Run the same command with --name {shlex.quote(self.info.name)} to go on."
            ) from None
        except (KeyError, InputError, StorageInternalError, IntegrityError):
            if self.store.identities().get(self.info.name) != self.identity:
                raise self._gone() from None
            raise

    def read(self) -> StoredStudy:
        return StoredStudy(self.store, self.info.name)

    def trial_id(self, trial: Trial) -> int:
        return self.store.storage.get_trial_id_from_study_id_trial_number(self.study_id, trial.number)

    def save_info(self) -> None:
        """The copy comes first, so that it is up to date even if the study has just been renamed."""
        info = self.info.model_dump(mode="json")
        finals = {
            f"{FINAL_KEY}{trial.number}": trial.final.model_dump(mode="json")
            for trial in self.trials
            if trial.final != Final()
        }
        self.folder.write(COPY_FILE, json.dumps({INFO_KEY: info, **finals}))
        self.store.storage.set_study_system_attr(self.study_id, INFO_KEY, info)

    def begin(self, trial: Trial, choices: Mapping[str, Choice]) -> None:
        """Store a new trial, whole or not at all. Its parameters keep the names and values of the space."""
        frozen = optuna.trial.create_trial(
            state=TrialState.RUNNING,
            params=trial.parameters,
            distributions={label: _as_written(choices[label]) for label in trial.parameters},
            system_attrs={TRIAL_KEY: _record(trial)},
        )
        frozen.datetime_start = datetime.now()
        self.store.storage.create_new_trial(self.study_id, frozen)
        self.trials.append(trial)

    def resume(self, trial: Trial) -> None:
        trial.state = "running"
        self.store.storage.set_trial_state_values(self.trial_id(trial), TrialState.RUNNING)

    def save(self, trial: Trial) -> None:
        self.store.storage.set_trial_system_attr(self.trial_id(trial), TRIAL_KEY, _record(trial))

    def tell(self, trial: Trial) -> None:
        """End a trial in the state that it holds."""
        self.before_ending(trial)
        if self._tested and trial.state == "complete" and not self.info.extended_after_test:
            self.info.extended_after_test = True
            self.save_info()
        self.save(trial)
        trial_id = self.trial_id(trial)
        self._set_user_attributes(trial_id, _for_people(trial))
        self.store.storage.set_trial_state_values(trial_id, _TOLD[trial.state], trial.values)
        folder = self.folder.trial(trial.number).path
        if trial.state != "complete":
            shutil.rmtree(folder, ignore_errors=True)
        for checkpoint in folder.glob("stage-*"):
            checkpoint.unlink()

    def _set_user_attributes(self, trial_id: int, attributes: Mapping[str, object]) -> None:
        """In one transaction. Optuna's call takes one for each, and a worker waits while each reaches the disk."""
        rows = [
            {"trial_id": trial_id, "key": key, "value_json": json.dumps(v)} for key, v in attributes.items()
        ]
        with self.store.storage.engine.begin() as connection:
            connection.execute(
                delete(Attribute).where(Attribute.trial_id == trial_id, Attribute.key.in_(attributes))
            )
            if rows:
                connection.execute(insert(Attribute), rows)

    def retell(self, trial: Trial, objective: int, value: float) -> None:
        """Correct one value of a complete trial. Optuna has no call for this, so its table is changed directly."""
        assert trial.values
        trial.values[objective] = value
        change = text(
            "UPDATE trial_values SET value = :value WHERE trial_id = :trial AND objective = :objective"
        )
        with self.store.storage.engine.begin() as connection:
            connection.execute(
                change, {"value": value, "trial": self.trial_id(trial), "objective": objective}
            )

    def put_back(self, trial: Trial) -> None:
        """Keep an unfinished trial for a resume."""
        trial.state = "waiting"
        self.store.storage.set_trial_state_values(self.trial_id(trial), TrialState.WAITING)

    def save_final(self, trial: Trial, final: Final) -> None:
        trial.final = final
        key = f"{FINAL_KEY}{trial.number}"
        self.store.storage.set_study_system_attr(self.study_id, key, final.model_dump(mode="json"))


def _record(trial: Trial) -> dict[str, Any]:
    return trial.model_dump(mode="json", exclude={"state", "parameters", "values", "ended", "final"})


def _as_written(choice: Choice) -> BaseDistribution:
    return CategoricalDistribution(choice.options) if choice.options else choice.range_distribution()


def _for_people(trial: Trial) -> dict[str, object]:
    """What the dashboard lists as a trial's attributes."""
    shown: dict[str, object] = {}
    if trial.architecture:
        shown["name"] = trial.architecture.short_name
        members = ", ".join(map(str, trial.architecture.trial_weights))
        shown["architecture"] = f"ensemble of the trials {members}" if members else str(trial.architecture)
        try:
            shown["params"] = trial.architecture.params
        except Impossible:
            shown["params"] = None
    if trial.validation:
        shown["validation"] = round(trial.value, 4)
        if trial.result.epochs:
            shown["epochs"] = trial.result.epochs
    if trial.search_latency_ms:
        shown["search_latency_ms"] = float(f"{trial.search_latency_ms:.3g}")
    if trial.proposed_by:
        shown["proposed_by"] = trial.proposed_by
    if trial.reason:
        shown["reason"] = trial.reason
    return shown
