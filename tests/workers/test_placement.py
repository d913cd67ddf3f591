import pytest

from eegnas.workers.placement import Compute, place


@pytest.mark.parametrize(
    ("asked", "cores", "gpus", "expected"),
    [
        ({}, 8, 0, (8, 1, 0)),
        ({"workers": 2}, 8, 0, (2, 4, 0)),
        ({}, 8, 2, (2, 4, 1)),
        ({"gpus_per_trial": 0.25}, 16, 2, (8, 2, 0.25)),
        ({"workers": 4}, 8, 2, (4, 2, 0.5)),
    ],
)
def test_workers_threads_and_gpus_are_shared_out(asked, cores, gpus, expected):
    found = place(Compute(**asked), cores, gpus, local=True)
    assert (found.workers, found.threads, found.gpus) == expected
