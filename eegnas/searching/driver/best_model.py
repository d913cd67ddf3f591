"""What the best model gets from the validation data: a score without the winner's luck, and an explanation."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import sample_by_class
from eegnas.metrics.uncertainty.selection_bias import corrected_score
from eegnas.models.kinds import kind_of
from eegnas.runtime.explanation import Explanation, explain_model
from eegnas.runtime.session import open_session, run_rows
from eegnas.study.objectives import front_of
from eegnas.study.records import Trial
from eegnas.study.split import SearchSplit
from eegnas.study.storage.writer import StudyWriter

_MOST_RIVALS, _MOST_OF_A_CLASS = 100, 2000


def assess_best_model(writer: StudyWriter, dataset: Dataset, split: SearchSplit, seconds: float) -> None:
    """`seconds` are for the explanation. Where each person has a model, none stands for the others."""
    seconds = 0 if dataset.per_subject else seconds
    for best in front_of(writer.trials)[:1]:
        found = {
            "corrected_validation": _corrected(writer, best, dataset, split),
            "explanation": _explanation(writer, best, dataset, split, seconds) if seconds else None,
        }
        writer.save_final(best, best.final.model_copy(update=found))


def _corrected(writer: StudyWriter, best: Trial, dataset: Dataset, split: SearchSplit) -> float | None:
    """It is never better than the best model's own, although luckier trials take part."""
    settings, rows = writer.info.settings, split.validation()
    rivals = sorted((t for t in writer.trials if t.state == "complete"), key=lambda trial: -trial.score)
    strata = dataset.target.strata(dataset.y[rows])
    some = sample_by_class(np.arange(len(rows)), strata, _MOST_OF_A_CLASS, settings.seed)
    outputs = [
        writer.folder.trial(trial.number).read_arrays("validation")["probabilities"][some]
        for trial in rivals[:_MOST_RIVALS]
    ]
    groups = dataset.groups[rows[some]] if settings.split == "grouped" else some
    value = corrected_score(settings.metric, dataset.y[rows[some]], np.array(outputs), groups)
    return None if value is None else min(value, best.value, key=settings.metric.to_score)


def first_fold_graph(writer: StudyWriter, trial: Trial) -> bytes:
    return kind_of(trial.built).first_fold_graph(
        trial.number, lambda number: writer.folder.trial(number).read("model.onnx")
    )


def _explanation(
    writer: StudyWriter, trial: Trial, dataset: Dataset, split: SearchSplit, seconds: float
) -> Explanation | None:
    """Of the first fold's model, since the one that ships was trained on every validation example."""
    session = open_session(first_fold_graph(writer, trial))
    return explain_model(
        lambda x: run_rows(session, x, np.arange(len(x))),
        trial.built.input_samples,
        dataset,
        split.validation(1),
        seconds,
    )
