"""Scores of predicted probabilities, with intervals that count groups rather than examples."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Discriminator, Tag, computed_field, model_validator

from eegnas.data.dataset import Dataset
from eegnas.data.positive_class import positive_class
from eegnas.data.splitting.groups import places_of_each
from eegnas.data.target import TargetKind
from eegnas.metrics.calibration_curve import CalibrationPoint
from eegnas.metrics.metric import DEFAULT_METRIC, Metric, auroc, default_metric
from eegnas.metrics.number_scores import NumberScores, score_numbers
from eegnas.metrics.per_subject import PerSubject
from eegnas.metrics.score_parts import AgainstChance, MetricValue, PairedDifference
from eegnas.metrics.uncertainty.covariates import CovariateCheck
from eegnas.metrics.uncertainty.intervals import Interval, jackknife_interval, recall_interval, share_interval

_Share = tuple[float | None, Interval | None]


class ClassScores(BaseModel):
    precision: float
    recall: float
    recall_interval: Interval | None = None
    """None for a class without examples, and in scores of formats 1 and 2."""
    specificity: float
    f1: float
    support: int


class PersonLevel(BaseModel):
    """Scores of one answer for each person: the class with the highest mean probability over their examples."""

    people: int
    positive: str | None
    balanced_accuracy: float
    interval: Interval
    sensitivity: float | None
    sensitivity_interval: Interval | None
    specificity: float | None
    specificity_interval: Interval | None
    auroc: float | None
    auroc_interval: Interval | None
    confusion: list[list[int]]
    per_class: dict[str, ClassScores] = {}
    against_chance: AgainstChance
    against_baseline: PairedDifference | None


class Scores(BaseModel):
    model_config = ConfigDict(frozen=True)
    target_kind: ClassVar[TargetKind] = "classes"
    margins: ClassVar[None] = None
    weakness: ClassVar[None] = None

    metric: MetricValue
    accuracy: float
    balanced_accuracy: float
    interval: tuple[float, float]
    """95 %, for the balanced accuracy."""
    accuracy_interval: tuple[float, float]
    log_loss: float
    positive: str | None
    """With two classes, the one whose sensitivity and specificity are given. With more, they are macro averages."""
    sensitivity: float | None
    """None where no example is positive, or where no name tells which of two classes is."""
    sensitivity_interval: Interval | None = None
    specificity: float | None
    specificity_interval: Interval | None = None
    one_vs_rest_accuracy: float
    auroc: float | None
    confusion: list[list[int]]
    """Rows are true classes."""
    per_class: dict[str, ClassScores]
    examples: int
    groups: int
    # Only a final score has the fields below.
    person_level: PersonLevel | None = None
    against_chance: AgainstChance | None = None
    against_baseline: PairedDifference | None = None
    covariates: dict[str, CovariateCheck] = {}
    per_subject: PerSubject | None = None
    calibration: list[CalibrationPoint] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and "metric" not in stored:
            name = DEFAULT_METRIC.name
            stored = stored | {
                "metric": {"name": name, "value": stored[name], "interval": stored["interval"]}
            }
        if isinstance(stored, dict) and "positive" not in stored:
            stored = stored | {"positive": (positive := positive_class(list(stored["per_class"]), None))}
            if len(stored["per_class"]) == 2:
                sought = stored["per_class"].get(positive, {})
                stored |= {"sensitivity": sought.get("recall"), "specificity": sought.get("specificity")}
        return stored

    @computed_field  # type: ignore[prop-decorator]
    @property
    def kappa(self) -> float:
        """Cohen's. From the confusion matrix, so that every stored score has one."""
        shares = np.array(self.confusion) / self.examples
        chance = float(shares.sum(axis=0) @ shares.sum(axis=1))
        return (float(shares.trace()) - chance) / (1 - chance) if chance < 1 - 1e-12 else 0.0

    @computed_field  # type: ignore[prop-decorator]
    @property
    def macro_f1(self) -> float:
        """The mean F1 of the classes that occur."""
        confusion = np.array(self.confusion)
        occurs = confusion.sum(axis=1) > 0
        return float(
            np.mean(
                2 * confusion.diagonal()[occurs] / (confusion.sum(axis=0) + confusion.sum(axis=1))[occurs]
            )
        )

    @property
    def loss(self) -> float:
        """It orders models whose metrics are equal."""
        return self.log_loss

    def summary(self) -> dict[str, object]:
        keys = {"metric", "accuracy", "balanced_accuracy", "interval", "log_loss", "examples", "groups"}
        return self.model_dump(mode="json", include=keys)

    def full_summary(self) -> dict[str, object]:
        return self.model_dump(mode="json")

    def __str__(self) -> str:
        return str(self.metric)


def _kind_of(scores: Any) -> TargetKind:
    if isinstance(scores, dict):
        return "number" if "mae" in scores else "classes"
    return scores.target_kind


AnyScores = Annotated[
    Annotated[Scores, Tag("classes")] | Annotated[NumberScores, Tag("number")], Discriminator(_kind_of)
]


def score(
    y: np.ndarray,
    probabilities: np.ndarray,
    groups: np.ndarray,
    classes: tuple[str, ...],
    metric: Metric = DEFAULT_METRIC,
    positive: str | None = None,
) -> Scores:
    """Macro averages run over the classes that occur in `y`."""
    labels, predicted = np.arange(len(classes)), probabilities.argmax(axis=1)
    # This runs once for each person, and scikit-learn's checks of its input would take most of that time.
    confusion = np.zeros((len(classes), len(classes)), int)
    np.add.at(confusion, (y, predicted), 1)
    hits, support, called = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    precision, recall = hits / np.maximum(called, 1), hits / np.maximum(support, 1)
    f1, present = 2 * hits / np.maximum(called + support, 1), support > 0
    specificity = 1 - (called - hits) / np.maximum(len(y) - support, 1)
    errors = called + support - 2 * hits
    correct = predicted == y
    balanced, bounds = recall[present].mean(), recall_interval(correct, y, groups)
    aimed = MetricValue(name=metric.name, value=balanced, interval=bounds)
    if metric != DEFAULT_METRIC:
        aimed = MetricValue(
            name=metric.name,
            value=metric.of(y, probabilities),
            interval=jackknife_interval(metric, y, probabilities, groups),
        )
    recalls = [_share(correct[y == label], groups[y == label]) for label in labels]
    rates: tuple[_Share, _Share] = (recall[present].mean(), bounds), (specificity[present].mean(), None)
    if positive := positive_class(classes, positive):
        rates = recalls[classes.index(positive)], recalls[1 - classes.index(positive)]
    elif len(classes) == 2:
        rates = (None, None), (None, None)
    return Scores(
        metric=aimed,
        accuracy=correct.mean(),
        balanced_accuracy=balanced,
        interval=bounds,
        accuracy_interval=share_interval(correct, groups),
        log_loss=log_loss(y, probabilities),
        positive=positive,
        sensitivity=rates[0][0],
        sensitivity_interval=rates[0][1],
        specificity=rates[1][0],
        specificity_interval=rates[1][1],
        one_vs_rest_accuracy=1 - errors[present].mean() / len(y),
        auroc=auroc(y, probabilities) if present.sum() > 1 else None,
        confusion=confusion.tolist(),
        per_class={
            name: ClassScores(
                precision=precision[k],
                recall=recall[k],
                recall_interval=recalls[k][1],
                specificity=specificity[k],
                f1=f1[k],
                support=support[k],
            )
            for k, name in enumerate(classes)
        },
        examples=len(y),
        groups=len(np.unique(groups)),
    )


def _share(correct: np.ndarray, groups: np.ndarray) -> _Share:
    return (float(correct.mean()), share_interval(correct, groups)) if len(correct) else (None, None)


def log_loss(y: np.ndarray, probabilities: np.ndarray) -> float:
    return float(-np.log(np.maximum(probabilities[np.arange(len(y)), y], 1e-7)).mean())


def _score_classes(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, metric: Metric) -> Scores:
    return score(
        dataset.y[rows], probabilities, dataset.groups[rows], dataset.classes, metric, dataset.positive
    )


_SCORERS: dict[TargetKind, Callable[[Dataset, np.ndarray, np.ndarray, Metric], AnyScores]] = {
    "classes": _score_classes,
    "number": score_numbers,
}


def score_rows(
    dataset: Dataset, rows: np.ndarray, outputs: np.ndarray, metric: Metric | None = None
) -> AnyScores:
    return _SCORERS[dataset.target.kind](dataset, rows, outputs, metric or default_metric(dataset.target))


def guessing_from(scores: AnyScores, training_labels: np.ndarray) -> AnyScores:
    """A number's validation scores, with the guess that a test must beat: the median of all training labels.

    The median of a single fold's few labels would be a worse guess, and so would flatter the model.
    """
    if not scores.margins:
        return scores
    return scores.model_copy(update={"margins": scores.margins.guessing(training_labels)})


def score_subjects(dataset: Dataset, rows: np.ndarray, outputs: np.ndarray) -> dict[str, AnyScores]:
    each = {} if dataset.subjects is None else places_of_each(dataset.subjects[rows])
    return {name: score_rows(dataset, rows[places], outputs[places]) for name, places in each.items()}
