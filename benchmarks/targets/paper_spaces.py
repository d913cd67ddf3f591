"""What a three-minute search finds in each paper's space, beside the size and speed of the paper's own network."""

from collections.abc import Iterator
from functools import partial

from benchmarks.targets.accuracy import speed_ups
from benchmarks.targets.runs import SEED, Runs

_DATA = {
    "kurdthongmee": "bonn:B-D-E",
    "yadav": "bonn:AB-CD-E",
    "santoso": "bonn:AB-CD-E",
    "yildirim": "bonn:AB-CD",  # Its own corpus needs a signed agreement.
    "dscnn_2lstm": "uci",
}


def paper_spaces(runs: Runs) -> Iterator[str]:
    for space, data in _DATA.items():
        study = runs.search(
            f"space-{space}", "--space", space, "--data", data, "--time", "3m", "--seed", SEED
        )
        best, ratios = study.front[0], runs.kept(f"{study.name}-speed", partial(speed_ups, study, space))
        theirs = runs.eegnas("describe", "paper", "--space", space, "--data", data)
        yield (
            f"{space} on {data}: {len(study.trials)} trials, {study.counts['complete']} in full; test "
            f"{best.final.test}, baseline {study.info.baseline.test}; {best.built.params:,} parameters against "
            f"{theirs['params']:,}, {ratios[0]:.1f} times as fast; {best.built}"
        )
