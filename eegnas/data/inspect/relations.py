"""How a covariate goes with the label, in words."""

import numpy as np

from eegnas.data.covariates import UNKNOWN, distinct, is_measured, strata_of
from eegnas.data.dataset import Dataset
from eegnas.units import listing

_MOST_TOLD = 4


def describe_relation(dataset: Dataset, name: str, rows: np.ndarray) -> str:
    values = dataset.covariates[name]
    rows = distinct(dataset, np.unique(values, return_inverse=True)[1], rows)
    y, values = dataset.y[rows], values[rows]
    strata, names = strata_of(values, len(rows))
    if dataset.number:
        means = [f"{y[strata == place].mean():.3g} for {stratum}" for place, stratum in enumerate(names)]
        return f"by {name}, the mean {dataset.number.name} is {listing(means, 5)}"
    classes = {dataset.classes[label]: y == label for label in np.unique(y)}
    if is_measured(values):
        known = {label: values[members & ~np.isnan(values)] for label, members in classes.items()}
        means = [
            f"{some.mean():.3g} in {label}" if len(some) else f"{UNKNOWN} in {label}"
            for label, some in known.items()
        ]
        return f"the mean {name} is {listing(means, _MOST_TOLD)}"
    shares = np.array(
        [[np.mean(strata[members] == place) for members in classes.values()] for place in range(len(names))]
    )
    place = int(np.ptp(shares, axis=1).round(6).argmax())
    told = [f"{share:.0%} of {label}" for label, share in zip(classes, shares[place], strict=True)]
    return f"{name} is {names[place]} in {listing(told, _MOST_TOLD)}"
