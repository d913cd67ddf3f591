"""`SearchClassifier`. The pickles of release 0.1.0 name this module."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from eegnas.api.estimators import SearchEstimator
from eegnas.data.signal.preparation import Preparation
from eegnas.exporting.packing import with_metadata
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.session import open_session
from eegnas.study.packed import PackedStudy


class SearchClassifier(ClassifierMixin, SearchEstimator):
    __module__ = "eegnas"  # So that a pickle holds the public name, which cannot move.
    __doc__ = f"""{SearchEstimator.__doc__}
    Attributes:
        classes_: The labels, of the type that they were given in.
        study_: The search's study.
    """

    def fit(self, X: Any, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`X` is shaped (examples, channels, samples), or is MNE's Epochs or a list of them.

        `groups` names each example's subject. Without it the examples are grouped as `load_data` groups them.
        """
        check_classification_targets(y)
        classes, codes = np.unique(np.asarray(y), return_inverse=True)
        names = np.array([str(label) for label in classes])
        self._search(X, names[codes], groups, classes="all")
        # A class whose examples are all flat is not in the model.
        self._columns = names[:, None] == np.array(self._metadata.classes)
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """A column for each of `classes_`."""
        found = self._outputs(X)
        return found / found.sum(axis=1, keepdims=True) @ self._columns.T

    def predict(self, X: Any) -> np.ndarray:
        places = self.predict_proba(X).argmax(axis=1)
        return self.classes_[places]

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(_migrated(state) if "_graph" in state else state)


def _migrated(state: dict[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 pickled a bare graph. It is described without its study, whose `db` may be gone."""
    graph, stored = state.pop("_graph"), state["_stored"]
    metadata = Metadata(
        classes=tuple(str(label) for label in state["classes_"][state["_columns"].argmax(axis=0)]),
        preparation=Preparation(**vars(state.pop("_preparation"))),
        input_samples=open_session(graph).get_inputs()[0].shape[-1],
        architecture="",
        params=0,
        macs=0,
        data="",
        split="",
    )
    return state | {
        "_model": with_metadata(graph, metadata),
        "_stored": stored.archive if isinstance(stored, PackedStudy) else (stored[0], str(stored[1])),
    }
