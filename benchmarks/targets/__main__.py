"""The searches of docs/results.md, in about a day on two cores. Run it again to go on after a stop.

EEGNAS_DATA=DATA python -m benchmarks.targets FOLDER [PART...]

EEGNAS_TASKS=bonn3,sleep keeps the parts of the suite to those tasks.
"""

import os
import sys
from pathlib import Path

from benchmarks.targets import (
    accuracy,
    calibration,
    card,
    devices,
    ensembling,
    fronts,
    long_recordings,
    paper_spaces,
    papers,
    per_subject,
    predicted_numbers,
    scaling,
    suite,
)
from benchmarks.targets.runs import Runs

PARTS = {
    part.__name__: part
    for part in (
        accuracy.three_classes,
        suite.suite,
        ensembling.ensembling,
        suite.suite_new,
        ensembling.ensembling_new,
        suite.suite_new_peers,
        suite.suite_longer,
        suite.suite_small,
        suite.suite_peers,
        predicted_numbers.numbers,
        per_subject.per_subject,
        calibration.calibration,
        calibration.calibration_adapted,
        long_recordings.seizures,
        long_recordings.sleep,
        devices.seizures_on_a_device,
        devices.four_electrodes,
        devices.anaesthesia_on_a_device,
        accuracy.random_folds,
        papers.papers,
        papers.paper_search,
        paper_spaces.paper_spaces,
        scaling.scaling,
        fronts.fronts,
        card.card,
    )
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or "EEGNAS_DATA" not in os.environ or set(sys.argv[2:]) - PARTS.keys():
        sys.exit(f"{__doc__}\nThe parts are {', '.join(PARTS)}.")
    os.environ["EEGNAS_DATA"] = str(Path(os.environ["EEGNAS_DATA"]).resolve())
    runs = Runs(Path(sys.argv[1]).resolve())
    runs.folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[2:] or PARTS:
        print(f"\n{name}")
        for line in PARTS[name](runs):
            print(line, flush=True)
