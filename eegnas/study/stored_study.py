"""A stored study, as it stood when it was read."""

from collections import Counter
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from eegnas.data.inspect.report_samples import ClassSamples, PredictionDetails
from eegnas.errors import InputError, suggest
from eegnas.models.fitted import Checkpoint, StoredModel
from eegnas.models.network.constants import Weights
from eegnas.runtime.explanation import Explanation
from eegnas.space.naming import short_name
from eegnas.study.locks import is_free
from eegnas.study.migrations import read_info
from eegnas.study.objectives import best_partly_trained, fastest_of, front_of, knee_of
from eegnas.study.records import Final, ProposedBy, State, Trial
from eegnas.study.store import FINAL_KEY, INFO_KEY, TRIAL_KEY, Store
from eegnas.units import counted

_STATES: dict[TrialState, State] = {
    TrialState.COMPLETE: "complete",
    TrialState.PRUNED: "pruned",
    TrialState.FAIL: "failed",
    TrialState.RUNNING: "running",
    TrialState.WAITING: "waiting",
}


class Predictions(NamedTuple):
    rows: np.ndarray
    """Indices into the data set."""
    y: np.ndarray
    probabilities: np.ndarray


def read_study(
    name: str | None = None, db: str | Path = "trials_db", storage: str | None = None
) -> "StoredStudy":
    """Read a study, by default the newest."""
    return StoredStudy(Store(db, storage), name)


def read_trial(frozen: FrozenTrial, study_attrs: dict[str, Any]) -> Trial:
    return Trial.model_validate(
        {
            **frozen.system_attrs.get(TRIAL_KEY, {}),
            "number": frozen.number,
            "state": _STATES[frozen.state],
            "parameters": frozen.params,
            "values": frozen.values if frozen.state == TrialState.COMPLETE else None,
            "ended": frozen.datetime_complete,
            "final": study_attrs.get(f"{FINAL_KEY}{frozen.number}", Final()),
        }
    )


class StoredStudy:
    def __init__(self, store: Store, name: str | None = None) -> None:
        names = list(store.infos())
        if not names:
            raise InputError(f"There is no study in {store.place}. Run `eegnas search` first.")
        if name is not None and name not in names:
            raise InputError(f'There is no study "{name}" in {store.place}. {suggest(name, names)}')
        self.name = name or names[-1]
        self.store = store
        self.folder = store.folder(self.name)
        study_id = store.storage.get_study_id_from_name(self.name)
        attrs = store.attributes(self.name)
        self.info = read_info(attrs[INFO_KEY])
        self.trials = [read_trial(t, attrs) for t in store.storage.get_all_trials(study_id, deepcopy=False)]
        running = [trial for trial in self.trials if trial.state == "running"]
        if running and is_free(store, self.name):  # Its driver was killed.
            for trial in running:
                trial.state = "waiting"
        offered = [trial for trial in self.trials if trial.final.latency_ms]
        self.front = front_of(self.trials) or best_partly_trained(offered)
        """The best on validation first. If no trial is complete, the best partly trained one."""

    @property
    def counts(self) -> dict[str, int]:
        """Of the trials that were trained or are to be. Ensembles are made from those, and are not counted."""
        seen = Counter(trial.state for trial in self.trials if not trial.is_ensemble)
        return {state: seen[state] for state in get_args(State)}

    @property
    def proposed(self) -> dict[str, int]:
        """Who proposed the trials that were trained. Studies of format 1 did not note it."""
        seen = Counter(trial.proposed_by for trial in self.trials if trial.validation)
        return {name: seen[name] for name in get_args(ProposedBy)}

    def training_caveat(self, trial: Trial) -> str | None:
        """How the model that a trial ships falls short of one trained in full on all data outside the test part."""
        if trial.state != "complete" and trial.built.solved:
            folds = counted(len(trial.result.folds), "fold")
            return f"Trial {trial.number} is partly trained: it had time for {folds} only."
        if trial.state != "complete":
            return (
                f"Trial {trial.number} is partly trained: it stopped at epoch {trial.result.epochs} of "
                f"{self.info.settings.stages[-1].epochs}. Go on with the search for a better model."
            )
        if trial.is_ensemble or trial.final.refitted or len(trial.result.folds) == 1:
            return None
        why = "it was not refitted in time"
        if trial not in self.front:
            why = "only the front is refitted and tested"
        elif self.info.settings.max_flash_bytes:
            why += ", or was then over --max-flash"
        return (
            f"Trial {trial.number} ships the model of its first fold, trained on "
            f"{self.info.parts['train'].examples:,} examples: {why}."
        )

    @property
    def corrected_validation(self) -> float | None:
        return self.front[0].final.corrected_validation if self.front else None

    @property
    def explanation(self) -> Explanation | None:
        """Of the best model."""
        return self.front[0].final.explanation if self.front else None

    @property
    def detector_cautions(self) -> list[str]:
        return [caution for trial in self.front[:1] if (caution := trial.final.detector_caution)]

    @property
    def untested(self) -> str:
        """What to show in place of a test score."""
        return "not yet" if self.info.parts["test"].examples else "no test part"

    def pick(self, which: str | int = "best", max_latency_ms: float | None = None) -> list[Trial]:
        """`best`, `knee`, `fastest` or `all` of the front, or a complete trial by number. Test scores play no part."""
        which = str(which).strip().lower()
        if not which.isdecimal() and which not in (ways := ("best", "knee", "fastest", "all")):
            raise InputError(
                f'--pick "{which}" is not known. {suggest(which, ways)} A trial number works too.'
            )
        if not self.front:
            raise InputError(
                f'No trial of "{self.name}" has finished training. Run its search again with --name, and more '
                "--time or --trials."
            )
        among = [self.complete_trial(int(which))] if which.isdecimal() else self.front
        fastest = min(among, key=lambda trial: trial.latency_ms or 0)
        within = [trial for trial in among if (trial.latency_ms or 0) <= (max_latency_ms or np.inf)]
        if not within:
            raise InputError(
                f"No model runs within {max_latency_ms:g} ms: trial {fastest.number} takes "
                f"{fastest.latency_ms:.3g} ms. Raise --max-latency, or search again with it."
            )
        return {"best": within[:1], "knee": [knee_of(within)], "fastest": [fastest_of(within)]}.get(
            which, within
        )

    def complete_trial(self, number: int) -> Trial:
        trial = self.trials[number] if number < len(self.trials) else None
        if trial is None or (trial.state != "complete" and trial not in self.front):
            why = f"it is {trial.state}" if trial else "there is no such trial"
            raise InputError(
                f'Trial {number} of "{self.name}" has no model: {why}. '
                f"The front has {', '.join(str(t.number) for t in self.front) or 'none'}."
            )
        return trial

    def weights(self, trial: Trial) -> Weights:
        return Checkpoint.from_bytes(self._shipped(trial, "npz")).weights

    def model(self, trial: Trial) -> StoredModel:
        folder = self.folder.trial(trial.number)
        members = (
            StoredModel(
                folder.read(f"member-{n}.onnx"), Checkpoint.from_bytes(folder.read(f"member-{n}.npz")).weights
            )
            for n in (member.trial for member in trial.built.members)
        )
        return StoredModel(self.graph(trial), self.weights(trial), tuple(members))

    def graph(self, trial: Trial) -> bytes:
        """The ONNX graph that is tested and exported, without metadata."""
        return self._shipped(trial, "onnx")

    def _shipped(self, trial: Trial, suffix: str) -> bytes:
        return self.folder.trial(trial.number).read(trial.model_file(suffix))

    def predictions(self, trial: Trial, part: Literal["validation", "test"]) -> Predictions:
        """A complete trial's. Only those that were on the front have any for the test part."""
        return Predictions(**self.folder.trial(trial.number).read_arrays(part))

    def prediction_details(self, trial: Trial) -> PredictionDetails:
        """The test examples that the report draws. Only a tested trial has them."""
        return PredictionDetails(**self.folder.trial(trial.number).read_arrays("test-cases"))

    def class_samples(self) -> ClassSamples:
        return ClassSamples(**self.folder.read_arrays("portrait"))

    def split_rows(self) -> dict[str, np.ndarray]:
        """`test`, `rest`, and `train_K` and `validation_K` for each fold K from 0."""
        return self.folder.read_arrays("split")

    def training_examples(self) -> np.ndarray:
        """Some of the examples that every model of the study was trained on."""
        return self.folder.read_arrays("examples")["x"]

    def summary(self) -> dict[str, Any]:
        """What `search --json` and `front --json` print."""
        baseline = self.info.baseline
        return {
            "study": self.name,
            "data": self.info.data.name,
            "split": self.info.split,
            "metric": self.info.settings.metric.name,
            "trials": self.counts,
            "proposed": self.proposed,
            "front": [
                {
                    "trial": trial.number,
                    "name": short_name(trial.built),
                    "family": trial.built.family,
                    "channels": list(self.info.data.preparation.channels),
                    "architecture": str(trial.built),
                    "choices": trial.parameters,
                    "partly_trained": trial.state != "complete",
                    "params": trial.built.params,
                    "macs": trial.built.macs,
                    "latency_ms": trial.latency_ms,
                    **(trial.device.model_dump(exclude={"code_bytes"}) if trial.device else {}),
                    "window_s": trial.built.window_s,
                    "validation": trial.validation and trial.validation.summary(),
                    "test": trial.final.test and trial.final.test.full_summary(),
                    "detector": trial.final.detector and trial.final.detector.model_dump(),
                    "events": trial.final.events and trial.final.events.model_dump(mode="json"),
                }
                for trial in self.front
            ],
            "electrodes": [step.model_dump() for step in self.info.electrodes],
            "corrected_validation": self.corrected_validation,
            "explanation": self.explanation and self.explanation.summary(),
            "baseline": baseline
            and {
                "validation": baseline.validation.summary(),
                "test": baseline.test and baseline.test.full_summary(),
            },
            "warnings": [
                *self.info.data.warnings,
                *self.info.economies,
                *(self.explanation.warnings if self.explanation else ()),
                *filter(None, map(self.training_caveat, self.front)),
                *self.detector_cautions,
            ],
        }
