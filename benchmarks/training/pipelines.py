"""CPU seconds for each starting pipeline of `compact`, fitted as a search fits it: five folds, and then the refit.

python -m benchmarks.training.pipelines DATA [--window 5s] [--only band_trees ...]

It takes about a minute for `uci`. The time of importing the libraries is left out.
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.data.splitting import splits
from eegnas.errors import InputError
from eegnas.metrics.metric import default_metric
from eegnas.models.fitted import Fold
from eegnas.space.architecture import Pipeline
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Job, Result

_LIBRARIES = "onnxruntime", "scipy.signal", "sklearn.tree", "sklearn.cluster", "lightgbm"


def jobs(data: Dataset, only: list[str] | None) -> Iterator[tuple[str, Job]]:
    space, (rest, _) = load_space("compact"), splits.hold_out(data, fraction=0.2, seed=0)
    folds = [
        Fold(train, held_out, seed=k, ship=k == 0, quick=True)
        for k, (train, held_out) in enumerate(splits.folds(data, rest, 5, seed=0))
    ]
    refit = Fold(rest, np.empty(0, int), seed=5, ship=True)
    for name in only or space.file.search.start_with:
        with suppress(InputError):  # It is impossible on this data.
            if isinstance(model := space.named(name, Problem.of(data)), Pipeline):
                yield name, Job(model, [*folds, refit])


def timed(job: Job, data: Dataset) -> tuple[float, np.ndarray]:
    """The seconds, and the outputs for the folds' held-out examples."""
    began = time.process_time()
    results = list(Executor(threads=1).run(job, data))
    if not isinstance(results[-1], Result):
        raise RuntimeError(results[-1])
    return time.process_time() - began, np.concatenate([result.probabilities for result in results])


def main(data: str, window: str | None, only: list[str] | None) -> None:
    dataset, total = load_data(data, window=window), 0.0
    for library in _LIBRARIES:
        import_module(library)
    print("| starting point | seconds | validation |\n|---|---|---|")
    for name, job in jobs(dataset, only):
        seconds, outputs = timed(job, dataset)
        y = dataset.y[np.concatenate([fold.held_out for fold in job.folds])]
        print(
            f"| `{name}` | {seconds:.2f} | {default_metric(dataset.target).of(y, outputs):.4f} |", flush=True
        )
        total += seconds
    print(f"| all | {total:.1f} | |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data")
    parser.add_argument("--window")
    parser.add_argument("--only", nargs="+", help="names of architectures")
    main(**vars(parser.parse_args()))
