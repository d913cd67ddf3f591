"""Groups for epochs of one person: stretches of neighbours.

An electrode's contact, drowsiness and the task itself all last longer than an epoch. Were neighbours on both
sides of a split, a model could tell the moment instead of the class.
"""

import numpy as np

from eegnas.data.splitting.groups import join

_USUAL_BLOCKS = 20
_FEWEST_RUNS = 3
"""One each for testing, validation and training. A class with fewer has its runs cut."""
_WANTED_GROUPS = 7
"""For each class: two for the test part and one for each of five folds."""
_LARGEST_SHARE = 0.35


def contiguous_blocks(
    y: np.ndarray, streams: np.ndarray, tied: np.ndarray, labels: np.ndarray, fewest_runs: int = _FEWEST_RUNS
) -> tuple[np.ndarray, bool]:
    """A group for each epoch, and whether a run of one label had to be cut.

    The epochs come in the order of time. No block reaches from one of the `streams` into the next, and epochs
    that are equal in `tied` share a group. Blocks are made smaller until the classes can be split.
    `y` are the classes. Numbers are all of one class, and a run is one of equal `labels`.
    """
    new_stream = np.r_[True, streams[1:] != streams[:-1]]
    new_run = new_stream | np.r_[True, labels[1:] != labels[:-1]]
    runs_per_class = _spread(y, _groups(new_run, tied))[0]
    to_cut = runs_per_class[y] < fewest_runs
    finest = _groups(new_run | to_cut, tied)
    wanted_count, wanted_share = _spread(y, finest)
    count = _USUAL_BLOCKS
    while count < len(y):
        groups = _groups(_block_starts(y, new_stream, new_run, to_cut, count), tied)
        found_count, found_share = _spread(y, groups)
        if (found_count >= np.minimum(wanted_count, _WANTED_GROUPS)).all() and (
            found_share <= np.maximum(1.5 * wanted_share, _LARGEST_SHARE)
        ).all():
            return groups, bool(to_cut.any())
        count *= 2
    return finest, bool(to_cut.any())


def _groups(starts: np.ndarray, tied: np.ndarray) -> np.ndarray:
    return join(len(starts), keys=[np.cumsum(starts), tied])


def _block_starts(
    y: np.ndarray, new_stream: np.ndarray, new_run: np.ndarray, to_cut: np.ndarray, count: int
) -> np.ndarray:
    """About `count` blocks. One ends only where the label changes, unless its class is `to_cut`."""
    longest = np.minimum(len(y) / count, np.where(to_cut, 2 * np.bincount(y)[y] / count, np.inf))
    starts, began = new_stream.copy(), 0
    for row in range(len(y)):
        may_end = new_run[row] or to_cut[row]
        if starts[row] or (may_end and row - began >= min(longest[row], longest[began])):
            starts[row], began = True, row
    return starts


def _spread(y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each class, the number of groups that hold it, and the largest share of it in one."""
    sizes = [np.bincount(groups[y == label]) for label in range(y.max() + 1)]
    shares = [of_class.max() / of_class.sum() for of_class in sizes]
    return np.array([np.count_nonzero(of_class) for of_class in sizes]), np.array(shares)
