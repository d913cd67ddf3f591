"""A missing channel as a weighted sum of the others, by the spherical splines of Perrin et al. (1989).

The splines are those of MNE's `interpolate_bads`, which the light install lacks. `directions.tsv` has the electrodes
of its montage `colin27_1005`, seen from the centre of the sphere that fits them best.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial.legendre import legval

from eegnas.data.signal.channels import COMMON_REFERENCES, nodes
from eegnas.data.signal.derivation import Derivation, derive

_STIFFNESS, _LEGENDRE_TERMS, _REGULARISATION = 4, 50, 1e-5
_FEWEST_SOURCES = 2


@cache
def directions() -> dict[str, np.ndarray]:
    """A unit vector for each electrode, by its name as `nodes` spells it."""
    rows = [line.split() for line in Path(__file__).with_name("directions.tsv").read_text().splitlines()[1:]]
    vectors = {name: np.array(xyz, float) for name, *xyz in rows}
    return {name: vector / np.linalg.norm(vector) for name, vector in vectors.items()}


def spline_weights(sources: Sequence[str], electrode: str) -> np.ndarray:
    """They add up to 1, so the result has the sources' reference."""
    order, count = np.arange(1.0, _LEGENDRE_TERMS + 1), len(sources)
    factors = np.r_[0, (2 * order + 1) / ((order * (order + 1)) ** _STIFFNESS * 4 * np.pi)]
    places = np.array([directions()[name] for name in sources])
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = legval(places @ places.T, factors) + _REGULARISATION * np.eye(count)
    system[count, count] = 0
    return np.linalg.solve(system, np.r_[legval(places @ directions()[electrode], factors), 1])[:count]


def interpolation(labels: tuple[str, ...], wanted: str) -> Derivation | None:
    """How to rebuild `wanted` from the channels with these labels, or None if their places do not allow it."""
    first, second = nodes(wanted)
    poles = {first: 1} if second in COMMON_REFERENCES else {first: 1, second: -1}
    electrodes = dict.fromkeys(node for label in labels for node in nodes(label) if node in directions())
    if len(poles) == 1:
        known = {name: plan for name in electrodes if (plan := derive(labels, name))}
    else:
        # A difference is the same against any reference, so the one that reaches most electrodes serves.
        known = max((_against(labels, list(electrodes), name) for name in electrodes), key=len, default={})
    if len(known) < _FEWEST_SOURCES or not poles.keys() <= directions().keys():
        return None
    total = np.zeros(len(labels))
    for pole, sign in poles.items():
        weights = (
            {pole: 1} if pole in known else dict(zip(known, spline_weights(list(known), pole), strict=True))
        )
        for name, weight in weights.items():
            for row, factor in known[name]:
                total[row] += sign * weight * factor
    return tuple((row, float(total[row])) for row in np.flatnonzero(np.abs(total) > 1e-9).tolist()) or None


def _against(labels: tuple[str, ...], electrodes: list[str], reference: str) -> dict[str, Derivation]:
    others = {name: derive(labels, f"{name}-{reference}") for name in electrodes if name != reference}
    return {reference: (), **{name: plan for name, plan in others.items() if plan}}


def distance(one: str, other: str) -> float:
    """Between two channels' electrodes, in radii of the head. It is infinite where a place is unknown."""
    ours, theirs = (
        [pole for pole in nodes(label) if pole not in COMMON_REFERENCES] for label in (one, other)
    )
    if len(ours) != len(theirs) or not ours or not {*ours, *theirs} <= directions().keys():
        return np.inf
    return float(
        sum(np.linalg.norm(directions()[a] - directions()[b]) for a, b in zip(ours, theirs, strict=True))
    )
