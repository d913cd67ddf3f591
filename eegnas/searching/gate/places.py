"""How many trials may go on from a stage, where the gate promotes only a share of them."""

from collections import Counter
from collections.abc import Collection, Sequence
from math import ceil

from eegnas.study.records import Trial


def beyond_the_places(
    ranked: Sequence[Trial], share: float, trials: Sequence[Trial], undecided: Collection[int]
) -> set[int]:
    """The numbers of those among `ranked`, the most promising first, for which their stage has no place left.

    `undecided` are the numbers of all trials that wait for the gate's verdict.
    """
    entered, promoted = Counter[int](), Counter[int]()
    for trial in trials:
        if done := len(trial.stages) if trial.stages and trial.built.has_epochs else 0:
            stayed = trial.state == "pruned" or trial.number in undecided
            entered.update(range(1, done + 1))
            promoted.update(range(1, done + 1 - stayed))
    surplus = set()
    for trial in ranked:
        done = len(trial.stages)
        promoted[done] += 1
        if promoted[done] > ceil(round(share * entered[done], 9)):
            surplus.add(trial.number)
    return surplus
