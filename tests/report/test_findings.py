from eegnas.metrics.scores import PairedDifference
from eegnas.reporting.wording import signed


def test_a_difference_that_rounds_to_zero_has_no_minus():
    assert signed(PairedDifference(difference=-1e-5, interval=(-0.012, 0.011))) == "+0.0 [-1.2, +1.1]"
