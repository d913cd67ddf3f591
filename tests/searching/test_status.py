from dataclasses import replace
from types import SimpleNamespace

import pytest

from eegnas.searching.status import StatusLine
from tests.searching.simulation import SPACE, Simulation


@pytest.mark.parametrize("ensembles", [0, 2, 4])
def test_the_ensembles_of_an_earlier_run_do_not_count_as_trials_done(ensembles):
    done, shown = Simulation().run(trials=12), []
    earlier, new = done.log.trials[:4], done.log.trials[4:]
    combined = [SimpleNamespace(status="combined", state="complete")] * ensembles
    log = SimpleNamespace(trials=earlier + combined, info=done.log.info)
    budget = replace(done.budget, trials=16, clock=lambda: 80)
    line = StatusLine(log, budget, SimpleNamespace(show=shown.append), workers=2)
    log.trials += new
    line.show(front=[], running=[])
    (status,) = shown
    assert status.text.startswith("12 of 16 trials")
    assert status.seconds_left == 4 * 80 / len(new)


def test_survivors_that_will_get_no_place_do_not_count_as_time_left():
    space = SPACE.replace("cohort: 4", "cohort: 4, tolerance: 0.5, above_chance: 0, promote: 0.25")
    whole = Simulation(space).run(trials=24)
    drawn_by = max(time for time, job in whole.jobs if job.epochs == 3)
    stopped, shown = Simulation(space, stop_at=drawn_by + 0.01).run(trials=24), []
    for trial in stopped.log.trials:
        trial.state = "running" if trial.state == "waiting" else trial.state
    StatusLine(stopped.log, stopped.budget, SimpleNamespace(show=shown.append), workers=2).show([], [])
    assert 0.5 < shown[0].seconds_left / (whole.now - drawn_by) < 2
