"""`SearchRegressor`."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import column_or_1d

from eegnas.api.estimators import SearchEstimator
from eegnas.errors import InputError


class SearchRegressor(RegressorMixin, SearchEstimator):
    __module__ = "eegnas"  # So that a pickle holds the public name, which cannot move.
    __doc__ = f"""{SearchEstimator.__doc__}
    Attributes:
        study_: The search's study.
    """

    def fit(self, X: Any, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`X` and `groups` are as for `SearchClassifier`, and `y` has a number for each example."""
        try:
            values = column_or_1d(y, dtype=np.float64, warn=True)
        except (TypeError, ValueError) as error:
            raise InputError(f"y must hold one number for each example: {error}") from None
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise InputError(f"y[{bad[0]}] is {values[bad[0]]}. Give a number, or leave the example out.")
        self._search(X, values, groups, regress=True)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self._outputs(X)[:, 0]

    def predict_interval(self, X: Any) -> np.ndarray:
        """(examples, 2): the ends of each example's 90 % interval, from the errors on groups that were held out."""
        values, margins = self.predict(X), self._metadata.margins
        assert margins
        return np.column_stack(margins.around(values))
