"""A classifier that a paper compares itself with: scikit-learn's, with default settings, on raw samples."""

from collections.abc import Sequence

from eegnas.space.architecture.base import FoldSize, LayerSummary, SingleModel
from eegnas.space.schema import Classifier

_PER_EXAMPLE = 5e-4


class Classical(SingleModel):
    """It is for `evaluate` and `reproduce` only, and has no layers and no graph."""

    classifier: Classifier

    @property
    def family(self) -> str:
        return "classical"

    @property
    def short_name(self) -> str:
        return self.classifier

    def __str__(self) -> str:
        return self.classifier

    def layer_summaries(self) -> list[LayerSummary]:
        return []

    @property
    def ram_bytes(self) -> int:
        return 4 * self.input_samples * self.problem.channels

    def job_work(self, folds: Sequence[FoldSize]) -> float:
        return sum(self.prediction_work(fold.train + fold.held_out) for fold in folds)

    def prediction_work(self, examples: int) -> float:
        # Trees try the root of their features at a split.
        return _PER_EXAMPLE * examples * self.problem.channels**0.5
