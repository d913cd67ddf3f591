"""Our best model against MiniRocket. Needs the `peers` extra."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.targets.accuracy import PAPER_FOLDS, best_model, three_class_search
from benchmarks.targets.runs import Runs
from eegnas.data.load import load_data
from eegnas.evaluation.cross_validation import Experiment
from eegnas.runtime.latency import onnx_call, time_calls
from eegnas.space.architecture import Baseline


def minirocket(runs: Runs) -> Iterator[str]:
    study = three_class_search(runs)
    found = runs.kept("minirocket", _minirocket_accuracy)
    ours = best_model(runs)["accuracy"]
    found |= runs.kept("minirocket-speed", partial(_minirocket_speed, study.graph(study.front[0])))
    yield (
        f"MiniRocket {100 * found['accuracy']:.2f} % at {found['ms']:.3g} ms; ours {100 * ours:.2f} % at "
        f"{found['our_ms']:.3g} ms, {found['ms'] / found['our_ms']:.0f} times faster"
    )


def _minirocket_accuracy() -> dict[str, float]:
    """With aeon's defaults."""
    from aeon.classification.convolution_based import MiniRocketClassifier

    data = load_data("bonn:B-D-E")
    x, right = np.array(data.x), []
    for repeat in Experiment("", Baseline(baseline="spectral"), data, 0, **PAPER_FOLDS).jobs:
        for fold in (job.folds[0] for job in repeat):
            model = MiniRocketClassifier(random_state=fold.seed, n_jobs=2).fit(
                x[fold.train], data.y[fold.train]
            )
            right += list(model.predict(x[fold.held_out]) == data.y[fold.held_out])
    return {"accuracy": float(np.mean(right))}


def _minirocket_speed(graph: bytes) -> dict[str, float]:
    """Of its transform alone, which favours it."""
    from aeon.transformations.collection.convolution_based import MiniRocket

    x = np.array(load_data("bonn:B-D-E").x)
    transform = MiniRocket(random_state=0, n_jobs=1).fit(x)
    theirs, ours = time_calls([lambda: transform.transform(x[:1]), onnx_call(graph)], 1)
    return {
        "ms": float(np.median(theirs)),
        "our_ms": float(np.median(ours)),
    }
