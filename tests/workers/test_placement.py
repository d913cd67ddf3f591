import pytest

from eegnas.errors import InputError
from eegnas.workers.placement import Compute, place


@pytest.mark.parametrize(
    ("asked", "cores", "gpus", "expected"),
    [
        ({}, 8, 0, (8, 1, 0, 0)),
        ({"workers": 2}, 8, 0, (2, 4, 0, 0)),
        ({}, 16, 1, (16, 1, 4, 0.25)),
        ({}, 6, 2, (6, 1, 6, 1 / 3)),
        ({"gpus_per_trial": 1}, 16, 2, (16, 1, 2, 1)),
        ({"gpus_per_trial": 0.125}, 16, 1, (16, 1, 8, 0.125)),
        ({"gpus_per_trial": 0}, 16, 1, (16, 1, 0, 0)),
        ({"workers": 4}, 8, 2, (4, 2, 4, 0.5)),
        ({"workers": 1}, 8, 2, (1, 4, 1, 1)),
    ],
)
def test_a_gpu_is_shared_by_networks_and_takes_no_core_from_pipelines(asked, cores, gpus, expected):
    found = place(Compute(**asked), cores, gpus, local=True)
    assert (found.workers, found.threads, found.on_gpus, found.gpu_share) == expected


@pytest.mark.parametrize("asked", [{"workers": -1}, {"gpus_per_trial": -1}, {"gpus_per_trial": float("nan")}])
def test_a_negative_amount_is_refused(asked):
    with pytest.raises(InputError, match="Give"):
        Compute(**asked)
