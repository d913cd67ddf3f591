"""Fits a pipeline."""

from collections.abc import Iterator

from eegnas.models.fitted import Fitted
from eegnas.models.kind import Kind, Training
from eegnas.models.solved.solver import Solver
from eegnas.space.architecture import Pipeline


class PipelineKind(Kind[Pipeline]):
    def fit(self, training: Training) -> Iterator[Fitted]:
        """Half a fold gives no model, so one that is wanted at once is still finished."""
        solver = Solver(self.architecture, training.dataset, training.time_is_up)
        for fold in training.folds:
            solution = solver.fit(fold.train, fold.seed, fold.quick)
            yield Fitted(
                solver.predict(solution, fold.held_out),
                onnx=solver.graph(solution) if fold.ship else b"",
                checked_probabilities=solver.predict(solution, fold.checked_rows) if fold.ship else None,
                cautions=solution.cautions,
            )
