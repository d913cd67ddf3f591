import numpy as np

from eegnas.metrics.scores import PairedDifference
from eegnas.reporting.charts.explanation import explanation_charts
from eegnas.reporting.events import events_table
from eegnas.reporting.findings import explanation_sentence
from eegnas.reporting.wording import signed
from eegnas.runtime.detect.merging import DetectorSettings
from eegnas.runtime.events.results import event_results
from eegnas.runtime.events.track import Run, Track
from eegnas.runtime.explanation import Explanation


def test_a_difference_that_rounds_to_zero_has_no_minus():
    assert signed(PairedDifference(difference=-1e-5, interval=(-0.012, 0.011))) == "+0.0 [-1.2, +1.1]"


def test_an_explanation_names_its_bands_and_relies_only_on_a_clear_drop_of_some_size():
    def drop(value, low):
        return PairedDifference(difference=value, interval=(low, 2 * value - low))

    bands = {"alpha": drop(0.05, 0.02), "beta": drop(0.2, -0.1), "50 Hz": drop(0.002, 0.001)}
    edges = {"alpha": (8, 13), "beta": (13, 30), "50 Hz": (48, 52)}
    found = Explanation(
        value=0.8, examples=90, groups=9, channels={"C3": drop(0.3, 0.2)}, bands=bands, edges=edges
    )
    assert explanation_sentence(found).startswith(
        "The model is shown to rely on alpha, going by the intervals that exclude zero. "
        "Taking away a band costs most for beta: the drop in points is +20.0"
    )
    names = explanation_charts(found)[0].figure["layout"]["yaxis"]["ticktext"]
    assert names == ["alpha, 8 to 13 Hz", "beta, 13 to 30 Hz", "50 Hz"]


def test_the_events_table_says_why_its_counts_differ_and_agrees_with_its_caution():
    marked = np.repeat([0.0, 1, 0], [300, 200, 300])  # A seizure of 400 s, which SzCORE counts as two.
    track = Track([Run("a", 1602, marked, np.array([[601.0, 1001]]))], window=4)
    found = event_results([(track, DetectorSettings(threshold=0.5))])
    table = events_table({"pooled": found})
    assert "1 as annotated count as 2" in table.caption
    assert "a mean over subjects" in table.caption
    most = round(-np.log(0.025) * 86_400 / 1202)
    assert table.rows[0][1:4] == ["2 of 2", "100.0 %", f"0 [0, {most}]"]
    assert f"could still have {most}." in found.caution
