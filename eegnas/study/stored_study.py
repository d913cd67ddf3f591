"""A stored study, as it stood when it was read."""

import shlex
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from eegnas.data.inspect.report_samples import ClassSamples, LabelCourses, PredictionDetails
from eegnas.errors import InputError, suggest
from eegnas.models.fitted import StoredModel
from eegnas.runtime.explanation import Explanation
from eegnas.study.advice import Advice
from eegnas.study.cautions import known_at_the_start, search_cautions
from eegnas.study.migrations.of_study import read_info
from eegnas.study.objectives import best_partly_trained, fastest_of, front_of, knee_of
from eegnas.study.records import Final, ProposedBy, State, Trial, drawn
from eegnas.study.storage.locks import is_free
from eegnas.study.storage.names import DEFAULT_DB, search_of
from eegnas.study.storage.store import FINAL_KEY, INFO_KEY, TRIAL_KEY, Store, StudyEntry, infos_of

_STATES: dict[TrialState, State] = {
    TrialState.COMPLETE: "complete",
    TrialState.PRUNED: "pruned",
    TrialState.FAIL: "failed",
    TrialState.RUNNING: "running",
    TrialState.WAITING: "waiting",
}
_ENDED_BY_HAND = {
    "state": "failed",
    "values": None,
    "cause": "error",
    "reason": "it was ended in the dashboard",
}
"""Plain optuna-dashboard lets its user fail a running trial, or complete it with any values."""


class Predictions(NamedTuple):
    rows: np.ndarray
    """Indices into the data set."""
    y: np.ndarray
    probabilities: np.ndarray


def read_study(
    name: str | None = None, db: str | Path = DEFAULT_DB, storage: str | None = None
) -> "StoredStudy":
    """Read a study, by default the newest."""
    return StoredStudy(Store(db, storage), name)


def read_studies(db: str | Path, storage: str | None) -> list["StoredStudy"]:
    """All of them, the newest last."""
    if not (storage or Path(db, "optuna.db").expanduser().exists()):
        return []
    store = Store(db, storage)
    entries = store.entries()
    return [StoredStudy(store, name, entries) for name in infos_of(entries)]


def _name_to_read(store: Store, infos: dict[str, dict[str, Any]], asked: str | None) -> str:
    """An outer fold is never the default: its model and its score are not those of the nested search."""
    if not infos:
        raise InputError(f"There is no study in {store.place}. Run `eegnas search` first.")
    name = list(infos)[-1] if asked is None else asked
    if asked is None and read_info(infos[name]).is_outer_fold:
        name = search_of(name)
    if name in infos:
        return name
    if folds := sorted(other for other in infos if search_of(other) == name):
        raise InputError(
            f'The nested search "{name}" has not come to its final search on all the data. Let it run, or finish '
            f"it: the same `eegnas search --nested` with --name {shlex.quote(name)} keeps the finished folds. "
            f"They open by their names: {', '.join(folds)}."
        )
    raise InputError(f'There is no study "{name}" in {store.place}. {suggest(name, infos)}')


def read_trial(frozen: FrozenTrial, study_attrs: dict[str, Any]) -> Trial:
    ended_by_hand = frozen.state.is_finished() and not frozen.user_attrs.keys() & {"architecture", "reason"}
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
        | (_ENDED_BY_HAND if ended_by_hand else {})
    )


class StoredStudy:
    def __init__(
        self, store: Store, name: str | None = None, entries: dict[str, StudyEntry] | None = None
    ) -> None:
        """A caller that reads many studies gives the store's `entries`, so that those are read only once."""
        entries = entries or store.entries()
        self.name = _name_to_read(store, infos_of(entries), name)
        self.study_id, self.identity, attrs = entries[self.name]
        self.store = store
        self.folder = store.folder(self.identity)
        self.info = read_info(attrs[INFO_KEY])
        names = {entry.identity: name for name, entry in entries.items()}
        for fold in self.info.nested.folds if self.info.nested else ():
            fold.study = names.get(fold.identity, fold.study)
        self.trials = [
            read_trial(t, attrs) for t in store.storage.get_all_trials(self.study_id, deepcopy=False)
        ]
        running = [trial for trial in self.trials if trial.state == "running"]
        if running and is_free(store, self.identity):  # Its driver was killed.
            for trial in running:
                trial.state = "waiting"
        offered = [trial for trial in self.trials if trial.final.latency_ms]
        self.front = front_of(self.trials) or best_partly_trained(offered)
        """The best on validation first. If no trial is complete, the best partly trained one."""

    @property
    def inputs(self) -> list[Path]:
        """What it is read from, which no output may replace."""
        return [self.store.file, self.folder.path]

    @property
    def counts(self) -> dict[str, int]:
        """Of the trials that were trained or are to be. Ensembles are made from those, and are not counted."""
        seen = Counter(trial.state for trial in drawn(self.trials))
        return {state: seen[state] for state in get_args(State)}

    @property
    def proposed(self) -> dict[str, int]:
        """Who proposed the trials that were trained. Studies of format 1 did not note it."""
        seen = Counter(trial.proposed_by for trial in self.trials if trial.validation)
        return {name: seen[name] for name in get_args(ProposedBy)}

    @property
    def corrected_validation(self) -> float | None:
        return self.front[0].final.corrected_validation if self.front else None

    @property
    def advice(self) -> list[Advice]:
        return self.info.runs[-1].advice if self.info.runs else []

    @property
    def explanation(self) -> Explanation | None:
        """Of the best model."""
        return self.front[0].final.explanation if self.front else None

    @property
    def untested(self) -> str:
        """What to show in place of a test score."""
        if self.info.parts["test"].examples:
            return "not yet"
        return "see the nested estimate" if self.info.nested else "no test part"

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

    def model(self, trial: Trial) -> StoredModel:
        from eegnas.models.kinds import kind_of  # It loads onnx, which listing a study does not need.

        return kind_of(trial.built).read(partial(self._model_file, trial), trial.model_stem)

    def graph(self, trial: Trial) -> bytes:
        """The ONNX graph that is tested and exported, without metadata."""
        return self._model_file(trial, trial.model_file("onnx"))

    def _model_file(self, trial: Trial, name: str) -> bytes:
        return self.folder.trial(trial.number).read(name)

    def predictions(self, trial: Trial, part: Literal["validation", "test"]) -> Predictions:
        """A complete trial's. Only those that were on the front have any for the test part."""
        return Predictions(**self.folder.trial(trial.number).read_arrays(part))

    def prediction_details(self, trial: Trial) -> PredictionDetails:
        """The test examples that the report draws. Only a tested trial has them."""
        return PredictionDetails(**self.folder.trial(trial.number).read_arrays("test-cases"))

    def test_courses(self, trial: Trial) -> LabelCourses | None:
        """Formats 1 and 2 did not keep them."""
        folder = self.folder.trial(trial.number)
        kept = (folder.path / "test-courses.npz").exists()
        return LabelCourses(**folder.read_arrays("test-courses")) if kept else None

    def nested_predictions(self) -> Predictions:
        """Those of the outer folds' best models on their test parts, one fold after the other."""
        return Predictions(**self.folder.read_arrays("nested"))

    def nested_details(self) -> PredictionDetails:
        return PredictionDetails(**self.folder.read_arrays("nested-cases"))

    def nested_courses(self) -> LabelCourses:
        return LabelCourses(**self.folder.read_arrays("nested-courses"))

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
        baseline, nested = self.info.baseline, self.info.nested
        cautions, known = search_cautions(self, *self.front), known_at_the_start(self.info)
        people = next((trial.final.test.per_subject for trial in self.front[:1] if trial.final.test), None)
        in_the_rows = [trial.final.events.caution for trial in self.front if trial.final.events]
        found_later = [caution for caution in cautions if caution not in (*known, *in_the_rows)]
        return {
            "study": self.name,
            "data": self.info.data.name,
            "split": self.info.split,
            "metric": self.info.settings.metric.name,
            "trials": self.counts,
            "proposed": self.proposed,
            "front": list(map(self._row, self.front)),
            "electrodes": [step.model_dump() for step in self.info.electrodes],
            "corrected_validation": self.corrected_validation,
            "explanation": self.explanation and self.explanation.summary(),
            "baseline": baseline
            and {
                "validation": baseline.validation.summary(),
                "test": baseline.test and baseline.test.full_summary(),
            },
            "warnings": [*self.info.data.warnings, *self.info.economies, *found_later],
            "cautions": cautions,
            **({"per_subject": people.model_dump(mode="json")} if people else {}),
            "advice": [advice.model_dump() for advice in self.advice],
            **({"nested": nested.summary(self.name)} if nested else {}),
        }

    def _row(self, trial: Trial) -> dict[str, Any]:
        return {
            "trial": trial.number,
            "name": trial.built.short_name,
            "family": trial.built.family,
            "channels": list(self.info.data.preparation.channels),
            "architecture": str(trial.built),
            "choices": trial.parameters,
            "partly_trained": trial.status == "partial",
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
