"""The writing side of a study. Only the driver has one, and only one driver at a time."""

import shutil

import optuna
from optuna.study import StudyDirection
from optuna.trial import TrialState

from eegnas.errors import InputError
from eegnas.files import remove_unfinished
from eegnas.space.layers import Impossible
from eegnas.study.objectives import METRIC_NAMES
from eegnas.study.records import Final, StudyInfo, Trial
from eegnas.study.store import FINAL_KEY, INFO_KEY, TRIAL_KEY, Store
from eegnas.study.stored_study import StoredStudy

_TOLD = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}


class StudyWriter:
    def __init__(self, store: Store, info: StudyInfo, sampler: optuna.samplers.BaseSampler) -> None:
        self.store, self.info = store, info
        self.folder = store.folder(info.name)
        objectives = info.settings.objectives
        self.optuna = optuna.create_study(
            storage=store.storage,
            study_name=info.name,
            directions=[StudyDirection.MAXIMIZE, *[StudyDirection.MINIMIZE] * (len(objectives) - 1)],
            sampler=sampler,
            load_if_exists=True,
        )
        self.study_id = store.storage.get_study_id_from_name(info.name)
        if INFO_KEY not in store.storage.get_study_system_attrs(self.study_id) and self.optuna.trials:
            raise InputError(f'"{info.name}" in {store.place} was not made by eegnas. Choose another --name.')
        self.optuna.set_metric_names([METRIC_NAMES[name] for name in objectives])
        self.save_info()
        self.trials = self.read().trials
        """Every trial, by number, as the driver last changed it."""
        for trial in self.trials:
            if trial.state == "running":  # Its driver was killed.
                self.put_back(trial)
        remove_unfinished(self.folder.path.rglob(".*"))
        self._tested = any(trial.final.test for trial in self.trials)

    def read(self) -> StoredStudy:
        return StoredStudy(self.store, self.info.name)

    def trial_id(self, trial: Trial) -> int:
        return self.store.storage.get_trial_id_from_study_id_trial_number(self.study_id, trial.number)

    def save_info(self) -> None:
        self.store.storage.set_study_system_attr(self.study_id, INFO_KEY, self.info.model_dump(mode="json"))

    def ask(self) -> tuple[optuna.Trial, Trial]:
        """A waiting trial if there is one, and else a new one."""
        asked = self.optuna.ask()
        if asked.number == len(self.trials):
            self.trials.append(Trial(number=asked.number))
        self.trials[asked.number].state = "running"
        return asked, self.trials[asked.number]

    def save(self, trial: Trial) -> None:
        record = trial.model_dump(mode="json", exclude={"state", "parameters", "values", "ended", "final"})
        self.store.storage.set_trial_system_attr(self.trial_id(trial), TRIAL_KEY, record)

    def tell(self, trial: Trial) -> None:
        """End a trial in the state that it holds."""
        if self._tested and trial.state == "complete" and not self.info.extended_after_test:
            self.info.extended_after_test = True
            self.save_info()
        self.save(trial)
        trial_id = self.trial_id(trial)
        for key, value in _for_people(trial).items():
            self.store.storage.set_trial_user_attr(trial_id, key, value)
        self.optuna.tell(trial.number, trial.values, state=_TOLD[trial.state])
        folder = self.folder.trial(trial.number).path
        if trial.state != "complete":
            shutil.rmtree(folder, ignore_errors=True)
        for checkpoint in folder.glob("stage-*"):
            checkpoint.unlink()

    def put_back(self, trial: Trial) -> None:
        """Keep an unfinished trial for a resume, when `ask` returns it with the same number and parameters."""
        trial.state = "waiting"
        self.store.storage.set_trial_state_values(self.trial_id(trial), TrialState.WAITING)

    def save_final(self, trial: Trial, final: Final) -> None:
        trial.final = final
        key = f"{FINAL_KEY}{trial.number}"
        self.store.storage.set_study_system_attr(self.study_id, key, final.model_dump(mode="json"))


def _for_people(trial: Trial) -> dict[str, object]:
    """What the dashboard lists as a trial's attributes."""
    shown: dict[str, object] = {}
    if trial.architecture:
        shown["architecture"] = str(trial.architecture)
        try:
            shown["params"] = trial.architecture.params
        except Impossible:
            shown["params"] = None
    if trial.validation:
        shown["validation"] = round(trial.validation.balanced_accuracy, 4)
        shown["epochs"] = trial.stages[-1].epochs
    if trial.search_latency_ms:
        shown["estimated_latency_ms" if trial.latency_estimated else "latency_ms"] = float(
            f"{trial.search_latency_ms:.3g}"
        )
    if trial.reason:
        shown["reason"] = trial.reason
    return shown
