"""`evaluate`."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from eegnas.api.inputs import NamedArchitecture, choose, read_data
from eegnas.data.dataset import Dataset
from eegnas.data.options import takes_data_options
from eegnas.data.splitting import splits
from eegnas.declared import takes_options
from eegnas.errors import InputError
from eegnas.evaluation.cross_validation import Experiment, run_beside_baseline
from eegnas.evaluation.options import OFFERED, EvaluateOptions
from eegnas.evaluation.predictions_file import claim_predictions
from eegnas.evaluation.results import Evaluation
from eegnas.metrics.metric import default_metric, spread_of
from eegnas.outputs import SCORE_PAGE, Output, claim_page
from eegnas.progress import watching
from eegnas.space.architecture import Classical
from eegnas.space.problem import Problem
from eegnas.study.options_as_given import options_as_given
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
@takes_options(EvaluateOptions, OFFERED)
def evaluate(architecture: str, data: Any = None, *, quiet: bool = False, **options: Any) -> dict[str, Any]:
    """Cross-validate one architecture, and return what `eegnas evaluate --json` prints.

    The arguments are that command's flags. `data` is as for `search`. The report is written only if it is given
    a place.
    """
    evaluation, dataset, page = cross_validate(architecture, data, options, quiet)
    if options.get("report"):
        from eegnas.reporting.pages.html_files import write_evaluation_report

        write_evaluation_report(evaluation, dataset, page)
    return evaluation.summary()


class CrossValidated(NamedTuple):
    evaluation: Evaluation
    dataset: Dataset
    page: Output
    """It is claimed, and not yet written."""


def cross_validate(
    architecture: str, data: Any, given: dict[str, Any], quiet: bool = False
) -> CrossValidated:
    """`given` has the options of `evaluate` and those for reading its data."""
    options, reading = EvaluateOptions.parse(given)
    chosen = choose(architecture, options.space, options.db, options.storage)
    page = claim_page(options.report, SCORE_PAGE, "--report", options.overwrite)
    dataset = read_data(data, chosen.load_arguments, **reading)
    table = claim_predictions(options.predictions, dataset, options.overwrite)
    experiment = _plan(chosen, dataset, options)
    evaluation = _run(chosen, experiment, options.compute, quiet)
    evaluation = replace(evaluation, options=options_as_given(EvaluateOptions, given))
    evaluation.write_predictions(table, experiment.dataset)
    return CrossValidated(evaluation, experiment.dataset, page)


def _plan(chosen: NamedArchitecture, dataset: Dataset, options: EvaluateOptions) -> Experiment:
    model = chosen.build(Problem.of(dataset), options.length)
    if options.calibrate and isinstance(model, Classical):
        raise InputError(f"{chosen.text} cannot be exported, and so not calibrated. Leave out --calibrate.")
    count = _folds(options.folds, dataset, options.split)
    if count != 1 and dataset.fixed_test is not None:
        dataset = replace(dataset, warnings=(OWN_TEST_PART, *dataset.warnings))
    return Experiment(
        chosen.text,
        model,
        dataset,
        options.epochs or chosen.epochs,
        options.split,
        count,
        repeats=options.repeats,
        seed=options.seed,
        calibrate=options.calibrate,
        metric=default_metric(dataset.target, chosen.metric.name).scaled(spread_of(dataset.y)),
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


def _run(chosen: NamedArchitecture, experiment: Experiment, compute: Compute, quiet: bool) -> Evaluation:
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
