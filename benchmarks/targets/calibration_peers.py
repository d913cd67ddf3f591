"""pyRiemann's ways to use a person's first examples. Each is told the kind of task. Needs the `peers` extra."""

from collections.abc import Callable
from functools import cache

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.targets.standard_pipelines import _FLICKERS, _RHYTHMS, _band
from eegnas.data.dataset import Dataset

Rows = np.ndarray
_NEW = "new"


@cache
def _filtered(task: str, data: Dataset) -> np.ndarray:
    """Several bands are stacked, so that an example gives one matrix."""
    bands = {"speller": [(1, 24)], "imagery": [(8, 30)], "ssvep": [(hz - 0.5, hz + 0.5) for hz in _FLICKERS]}
    return np.hstack([_band(data, *edges) for edges in bands.get(task, _RHYTHMS[:4])])


def _covariances(task: str, data: Dataset, fitted_on: Rows, *parts: Rows) -> list[np.ndarray]:
    from pyriemann.estimation import Covariances, XdawnCovariances

    x, step = (
        _filtered(task, data),
        XdawnCovariances(4, estimator="lwf") if task == "speller" else Covariances("oas"),
    )
    step.fit(x[fitted_on], data.y[fitted_on])
    return [step.transform(x[rows]) for rows in parts]


def _tangent_space(matrices: np.ndarray, y: np.ndarray, later: np.ndarray) -> np.ndarray:
    from pyriemann.tangentspace import TangentSpace

    space = TangentSpace()
    head = LogisticRegression(class_weight="balanced", max_iter=500).fit(space.fit_transform(matrices), y)
    return head.predict(space.transform(later))


def their_own(task: str, data: Dataset, others: Rows, first: Rows, later: Rows) -> np.ndarray:
    given, scored = _covariances(task, data, first, first, later)
    return _tangent_space(given, data.y[first], scored)


def _with_domains(
    task: str, data: Dataset, others: Rows, first: Rows, later: Rows
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from pyriemann.transfer import encode_domains

    assert data.subjects is not None
    rows = np.r_[others, first]
    given, scored = _covariances(task, data, others, rows, later)
    return *encode_domains(given, data.y[rows], [*data.subjects[others], *[_NEW] * len(first)]), scored


def pooled(task: str, data: Dataset, others: Rows, first: Rows, later: Rows) -> np.ndarray:
    """Everyone is re-centred, and the new person by their first examples."""
    from pyriemann.transfer import TLCenter

    given, labels, scored = _with_domains(task, data, others, first, later)
    centring = TLCenter(_NEW)
    centred = centring.fit_transform(given, labels)
    return _tangent_space(centred, data.y[np.r_[others, first]], centring.transform(scored))


def mdwm(task: str, data: Dataset, others: Rows, first: Rows, later: Rows) -> np.ndarray:
    """With class means halfway between the person's and the others'."""
    from pyriemann.transfer import MDWM

    given, labels, scored = _with_domains(task, data, others, first, later)
    return MDWM(0.5, _NEW).fit(given, labels).predict(scored).astype(int)


PEERS: dict[str, Callable[[str, Dataset, Rows, Rows, Rows], np.ndarray]] = {
    "tangent space, their own": their_own,
    "tangent space, re-centred and pooled": pooled,
    "MDWM": mdwm,
}
