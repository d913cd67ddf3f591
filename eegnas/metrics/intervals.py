"""95 % intervals that count groups, since the examples of one group are right or wrong together."""

import numpy as np

_Z = 1.959964


def interval(correct: np.ndarray, weights: np.ndarray, groups: np.ndarray) -> tuple[float, float]:
    """Wilson's 95 % interval for a weighted share of correct answers, on an effective sample size.

    That size follows from how much the groups' errors differ. Errors seen in few groups say little about
    that, so it is drawn towards the worst case, in which a group is right or wrong as a whole. At a
    perfect score it is exactly the worst case.
    """
    weights = weights / weights.sum()
    share = float(np.clip(weights @ correct, 0, 1))
    index = np.unique(groups, return_inverse=True)[1]
    mass = np.bincount(index, weights)
    right = np.bincount(index, weights * correct)
    worst = float(mass @ mass)
    inverse_size = worst
    informative = min(np.count_nonzero(right > 1e-12), np.count_nonzero(mass - right > 1e-12))
    if informative and len(mass) > 1:
        variance = np.sum((right - share * mass) ** 2) * len(mass) / (len(mass) - 1)
        seen = np.clip(variance / (share * (1 - share)), weights @ weights, worst)
        prior_groups = 5
        inverse_size = (informative * seen + prior_groups * worst) / (informative + prior_groups)
    spread = _Z**2 * inverse_size
    centre = (share + spread / 2) / (1 + spread)
    half = np.sqrt(share * (1 - share) * spread + spread**2 / 4) / (1 + spread)
    return float(np.clip(centre - half, 0, share)), float(np.clip(centre + half, share, 1))
