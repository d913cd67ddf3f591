"""The terminal's tables that differ between classes and numbers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from eegnas.units import percent

if TYPE_CHECKING:
    from eegnas.data.target import TargetKind
    from eegnas.evaluation.results import Evaluation
    from eegnas.metrics.number_scores import NumberScores
    from eegnas.metrics.scores import Scores

HeaderAndRows = tuple[list[str], list[list[object]]]


class _ClassTables:
    def headline(self, scores: "Scores") -> list[str]:
        from eegnas.reporting.wording import capitalised, with_interval

        people, label = scores.person_level, scores.metric.kind.label
        lines = [f"{capitalised(label)} {scores}{' per example' if people else ''}."]
        if people:
            found = with_interval(people.balanced_accuracy, people.interval)
            lines.insert(0, f"Balanced accuracy {found} per person, on {people.people:,} people.")
        if scores.positive:
            first = people or scores
            lines.insert(
                1,
                f"Sensitivity to {scores.positive} {with_interval(first.sensitivity, first.sensitivity_interval)}, "
                f"specificity {with_interval(first.specificity, first.specificity_interval)}.",
            )
        return lines

    def facts(self, evaluation: "Evaluation") -> dict[str, object]:
        if len(evaluation.data.classes) <= 2:
            return {}
        return {"One-vs-rest accuracy": percent(evaluation.class_scores.one_vs_rest_accuracy)}

    def people(self, scores: "Scores") -> HeaderAndRows | None:
        if not scores.person_level:
            return None
        rows = zip(scores.per_class, scores.person_level.confusion, strict=True)
        return ["people", *self._called(scores)], [[name, *counts] for name, counts in rows]

    def details(self, scores: "Scores") -> HeaderAndRows | None:
        rows: list[list[object]] = [
            [name, *map(percent, (found.precision, found.recall, found.specificity, found.f1)), *counts]
            for (name, found), counts in zip(scores.per_class.items(), scores.confusion, strict=True)
        ]
        return ["class", "precision", "recall", "specificity", "F1", *self._called(scores)], rows

    def subjects(self, scores: Mapping[str, "Scores"]) -> HeaderAndRows:
        """The worst first."""
        order = sorted(scores, key=lambda name: scores[name].accuracy)
        return ["subject", "examples", "accuracy"], [
            [name, scores[name].examples, percent(scores[name].accuracy)] for name in order
        ]

    def _called(self, scores: "Scores") -> list[str]:
        return [f"called {name}" for name in scores.per_class]


class _NumberTables:
    def headline(self, scores: "NumberScores") -> list[str]:
        first = scores.person_level or scores
        whose = f" per person, on {first.people:,} people" if first.people else ""
        lines = [
            f"Mean absolute error {first}{whose}; guessing the median gives "
            f"{first.metric.kind.show(first.guessing_mae)}."
        ]
        figures = {
            "RMSE": first.metric.kind.show(first.rmse),
            "R²": None if first.r2 is None else f"{first.r2:z.2f}",
            "r": None if first.pearson_r is None else f"{first.pearson_r:z.2f}",
        }
        lines.append(", ".join(f"{name} {value}" for name, value in figures.items() if value) + ".")
        if first.coverage is not None:
            lines[-1] += f" The 90 % intervals hold {percent(first.coverage)} of the true values."
        return lines

    def facts(self, evaluation: "Evaluation") -> dict[str, object]:
        return {}

    def people(self, scores: "NumberScores") -> None:
        return None

    def details(self, scores: "NumberScores") -> None:
        return None

    def subjects(self, scores: Mapping[str, "NumberScores"]) -> HeaderAndRows:
        """The worst first."""
        order = sorted(scores.items(), key=lambda item: -item[1].mae)
        return ["subject", "examples", "mean absolute error", "bias"], [
            [name, found.examples, found.metric.alone, found.metric.kind.show(found.bias)]
            for name, found in order
        ]


TABLES: dict["TargetKind", Any] = {"classes": _ClassTables(), "number": _NumberTables()}
