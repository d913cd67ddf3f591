from time import monotonic

import numpy as np
import optuna
import pytest

import eegnas
from eegnas.api.searching import make_request
from eegnas.progress import Progress
from eegnas.searching.best import prefer
from eegnas.searching.driver.run import StudyHooks, run_search
from eegnas.searching.options import SearchOptions
from eegnas.searching.stage_jobs import StageJobs
from eegnas.study.objectives import ahead_by_luck, front_of, merit
from eegnas.study.records import KeptModel, Trial
from eegnas.study.storage.store import Store
from tests.searching.simulation import Simulation

FORESTS = """
choices:
  trees: [5, 6, 7, 8, 9, 10]
layers: [spectra: {window: 1s, bands: 4}, trees: {count: $trees, leaves: 16}]
stages: [{epochs: 1, folds: 5}]
search: {ensembles: true}
"""


class Field:
    """Trials that are right on as many of 500 validation examples as they are told, each on others."""

    def __init__(self):
        world = Simulation()
        self.log, self._y = world.log, world.data.y[:500]
        self.log.retell = lambda trial, objective, value: trial.values.__setitem__(objective, value)
        self.jobs = StageJobs(self.log, world.data, world.split, None)

    def add(self, right, latency):
        number = len(self.log.trials)
        outputs = 0.1 + 0.8 * np.eye(2)[self._y ^ (np.random.default_rng(number).permutation(500) >= right)]
        model = KeptModel.after(self.jobs.validated(np.split(outputs, 5)), "validated")
        trial = Trial(number=number, state="complete", model=model, values=[merit(model.validation), latency])
        self.log.folder.trial(number).write_arrays("validation", probabilities=outputs)
        self.log.trials.append(trial)
        return trial, outputs

    @property
    def front(self):
        return [trial.number for trial in front_of(self.log.trials)]


def test_a_lead_that_luck_explains_leaves_the_ensemble_best_and_the_others_in_their_order():
    field = Field()
    for right, latency in ((405, 1), (410, 2), (380, 0.5)):
        field.add(right, latency)
    prefer(field.jobs, *field.add(400, latency=9))
    assert field.front == [3, 1, 0, 2]
    assert [trial.number for trial in ahead_by_luck(front_of(field.log.trials))] == [1, 0]


def test_a_clear_lead_displaces_the_ensemble():
    field = Field()
    field.add(470, latency=1)
    prefer(field.jobs, *field.add(400, latency=9))
    assert field.front == [0]


def test_a_better_ensemble_gives_the_lucky_their_own_scores_back():
    field = Field()
    lucky, _ = field.add(410, latency=1)
    prefer(field.jobs, *field.add(400, latency=9))
    assert lucky.values[0] == pytest.approx(0.8, abs=1e-5)
    prefer(field.jobs, *field.add(420, latency=9))
    assert lucky.values[0] == pytest.approx(0.82, abs=1e-5)
    assert field.front == [2, 0]


@pytest.mark.parametrize("regress", [False, True])
def test_optuna_the_front_and_pick_agree_on_the_ensemble_also_after_a_resume(tmp_path, regress):
    """The label shows a little at every frequency, so the trials are about equal."""
    rng, space = np.random.default_rng(0), tmp_path / "spectra.yaml"
    space.write_text(FORESTS)
    y = rng.normal(size=240) if regress else np.arange(240) % 2
    x = 20 * rng.normal(size=(240, 2, 200)) * np.exp(0.06 * y)[:, None, None]
    data = eegnas.from_arrays(x, y, sfreq=100, groups=np.arange(240) // 8, regress=regress)
    for trials in (3, 5):
        options = SearchOptions(space=space, trials=trials, workers=0, db=tmp_path, name="noise")
        request = make_request(options, data, {}, monotonic())
        study = run_search(request, Store(tmp_path, create=True), Progress(), StudyHooks())
        theirs = optuna.load_study(study_name="noise", storage=study.store.storage).best_trials
        assert {trial.number for trial in theirs} == {trial.number for trial in study.front}
        assert study.pick("best")[0].status == "combined"
        assert max(theirs, key=lambda trial: trial.values[0]).number == study.pick("best")[0].number
