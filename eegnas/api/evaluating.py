"""`evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from eegnas.api.inputs import NamedArchitecture, choose, read_data
from eegnas.data.dataset import Dataset
from eegnas.data.options import takes_data_options
from eegnas.data.splitting import splits
from eegnas.errors import InputError
from eegnas.evaluation.cross_validation import Experiment, run_beside_baseline
from eegnas.evaluation.predictions_file import claim_predictions
from eegnas.evaluation.results import Evaluation
from eegnas.outputs import SCORE_PAGE, claim_page
from eegnas.progress import watching
from eegnas.searching.settings import check_split
from eegnas.space.problem import Problem
from eegnas.workers.placement import Compute

_USUAL_FOLDS = 10
SELECTION_BIAS = (
    "A search chose this architecture on these same signals, so the score is not held out, and may be too high. "
    "`eegnas search --nested 5` gives one without that selection bias."
)
OWN_TEST_PART = (
    "The data names its own test part, and these folds train on it too. So the score cannot be compared with "
    "published ones on that part. A plain `eegnas search` or `eegnas evaluate` keeps it for testing."
)


@takes_data_options()
def evaluate(
    architecture: str,
    data: Any = None,
    *,
    space: str | Path | None = None,
    folds: int | str | None = None,
    repeats: int = 1,
    epochs: int | None = None,
    length: float | None = None,
    split: Literal["grouped", "random"] = "grouped",
    seed: int = 0,
    report: str | Path | None = None,
    predictions: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    gpus_per_trial: float | None = None,
    ray: str | None = None,
    db: str | Path = "trials_db",
    storage: str | None = None,
    quiet: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Cross-validate one architecture, and return what `eegnas evaluate --json` prints.

    The arguments are that command's flags. `data` is as for `search`. The report is written only if it is given
    a place.
    """
    chosen = choose(architecture, space, db, storage)
    page = claim_page(report, SCORE_PAGE, "--report", overwrite) if report else None
    dataset = read_data(data, chosen.load_arguments, **reading)
    table = claim_predictions(predictions, dataset, overwrite)
    experiment = plan(chosen, dataset, folds, repeats, epochs, length, split, seed)
    evaluation = run(chosen, experiment, Compute(workers, gpus_per_trial, ray), quiet)
    evaluation.write_predictions(table, experiment.dataset)
    if page:
        from eegnas.reporting.pages.html_files import write_evaluation_report

        write_evaluation_report(evaluation, experiment.dataset, page)
    return evaluation.summary()


def plan(
    chosen: NamedArchitecture,
    dataset: Dataset,
    folds: int | str | None,
    repeats: int,
    epochs: int | None,
    length: float | None,
    split: Literal["grouped", "random"],
    seed: int,
) -> Experiment:
    check_split(split)
    if repeats < 1 or (epochs is not None and epochs < 1):
        raise InputError("--repeats and --epochs must be 1 or more.")
    model = chosen.build(Problem.of(dataset), length)
    count = _folds(folds, dataset, split)
    if count != 1 and dataset.fixed_test is not None:
        dataset = replace(dataset, warnings=(OWN_TEST_PART, *dataset.warnings))
    return Experiment(
        chosen.text,
        model,
        dataset,
        epochs or chosen.epochs,
        split,
        count,
        repeats=repeats,
        seed=seed,
        metric=chosen.metric,
    )


def _folds(folds: int | str | None, dataset: Dataset, split: splits.Split) -> int | Literal["subjects"]:
    if folds is None:
        if dataset.fixed_test is not None:
            return 1
        return max(2, min(_USUAL_FOLDS, splits.most_folds(dataset, np.arange(len(dataset.y)), split)))
    text = str(folds).strip().lower()
    if text in ("subjects", "subject", "loso"):
        return "subjects"
    if not text.isdecimal() or not int(text):
        raise InputError(f'--folds is "{folds}". Give a number, or "subjects" to leave one subject out.')
    return int(text)


def run(
    chosen: NamedArchitecture, experiment: Experiment, compute: Compute, quiet: bool = False
) -> Evaluation:
    with watching(quiet) as progress:
        data = experiment.dataset
        progress.say(
            f"{experiment.name} on {data.name}, {len(data.y):,} examples: {experiment.describe_split()}."
        )
        evaluation = run_beside_baseline(experiment, compute, progress)
    if not chosen.was_chosen_on(data, own_test_part=experiment.folds == 1 and data.fixed_test is not None):
        return evaluation
    warned = evaluation.data.model_copy(update={"warnings": (SELECTION_BIAS, *evaluation.data.warnings)})
    return replace(evaluation, data=warned, held_out=False)
