from eegnas.workers.wear import Wear


def test_a_worker_is_replaced_for_growing_and_not_for_importing_tensorflow():
    wear = Wear()
    assert not any(wear.is_worn(200, trained_a_network=False) for _ in range(20))
    assert not any(wear.is_worn(size, trained_a_network=True) for size in range(700, 900, 10))
    assert wear.is_worn(1000, trained_a_network=True)
