"""What the gate would lose, from Kurdthongmee candidates that were all trained to the end."""

from collections.abc import Iterator

from scipy.stats import spearmanr

from benchmarks.targets.runs import Runs
from eegnas.metrics.metric import DEFAULT_METRIC
from eegnas.searching.gate.rules import Rivals, StageScore, pareto_objection
from eegnas.space.schema import Gate
from eegnas.study.objectives import merit

# The gate's default is set from this run, so no other measurement uses its seed.
_SEARCH = ["--max-latency", "0.3ms", "--seed", 7]  # A network ten times slower trains for seven minutes.
_CANDIDATES = 20
_TOLERANCES = (0, 0.02, 0.03, 0.05, 0.08, 0.1, 0.15, 0.2)


def gate_cost(runs: Runs) -> Iterator[str]:
    search = ["--space", runs.unguided("kurdthongmee"), *_SEARCH]
    study = runs.search_until("gate", _CANDIDATES, lambda trial: trial.state == "complete", *search)
    trials = [trial for trial in study.trials if trial.state == "complete"]
    early, late = ([trial.stages[i].validation for trial in trials] for i in (0, 1))
    rank = spearmanr(*([scores.balanced_accuracy for scores in stage] for stage in (early, late)))
    yield f"{len(trials)} candidates; Spearman's rho of 10 with 150 epochs {rank.statistic:.2f} (p = {rank.pvalue:.2g})"
    field = [
        StageScore(trial.number, merit(scores), [trial.search_latency_ms], trial.stages[0].evidence)
        for trial, scores in zip(trials, early, strict=True)
    ]
    front, classes = {trial.number for trial in study.front}, len(study.info.data.classes)
    for tolerance in _TOLERANCES:
        rule = Gate(tolerance=tolerance)
        pruned = {
            entry.number
            for entry in field
            if pareto_objection(rule, entry, Rivals(field, len(field)), DEFAULT_METRIC, 1 / classes)
        }
        kept = [trial for trial in trials if trial.number not in pruned]
        saved = 1 - sum(t.stages[1].seconds for t in kept) / sum(t.stages[1].seconds for t in trials)
        lost = study.front[0].validation.balanced_accuracy - max(t.validation.balanced_accuracy for t in kept)
        yield (
            f"tolerance {tolerance:g}: prunes {len(pruned)}, saves {saved:.0%} of the long training, and loses "
            f"{len(front & pruned)} of the {len(front)} on the front and {100 * lost:.1f} points of the best score"
        )
