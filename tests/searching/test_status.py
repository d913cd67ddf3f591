from dataclasses import replace
from types import SimpleNamespace

import pytest

from eegnas.searching.status import StatusLine
from tests.searching.simulation import Simulation


@pytest.mark.parametrize("ensembles", [0, 2, 4])
def test_the_ensembles_of_an_earlier_run_do_not_count_as_trials_done(ensembles):
    done, shown = Simulation().run(trials=12), []
    earlier, new = done.log.trials[:4], done.log.trials[4:]
    log = SimpleNamespace(trials=earlier + [SimpleNamespace(status="combined", state="complete")] * ensembles)
    budget = replace(done.budget, trials=16, clock=lambda: 80)
    line = StatusLine(log, budget, SimpleNamespace(show=shown.append), workers=2)
    log.trials += new
    line.show(front=[], running=[])
    (status,) = shown
    assert status.text.startswith("12 of 16 trials")
    assert status.seconds_left == 4 * 80 / len(new)
