"""What became of a search's trials, in sentences that count them."""

from collections import Counter
from collections.abc import Sequence

from eegnas.reporting.methods.common import restarts_sentence
from eegnas.reporting.wording import joined
from eegnas.study.info import Settings
from eegnas.study.records import Trial, drawn
from eegnas.units import counted

_OTHER_ENDINGS = {
    "limit": "for breaking a limit",
    "too_slow": "for being too slow",
    "impossible": "for being impossible to build",
    "duplicate": "for repeating another",
    "error": "by an error",
}


def training_sentences(trials: Sequence[Trial]) -> list[str]:
    """How far each kind of model got, which may be less than the space planned."""
    trained, sentences = [trial for trial in drawn(trials) if trial.validation], []
    solved = Counter(len(trial.result.folds) for trial in trained if not trial.built.has_epochs)
    if solved:
        each = [
            f"{count:,} on {counted(folds, 'fold')}" for folds, count in sorted(solved.items(), reverse=True)
        ]
        sentences.append(f"Of the pipelines, which have no epochs, the search fitted {joined(each)}.")
    reached = Counter(
        (trial.result.epochs or 0, len(trial.result.folds), len(trial.stages) > 1 and trial.stages[-1].afresh)
        for trial in trained
        if trial.built.has_epochs
    )
    if reached:
        each = [
            f"{count:,} for {counted(epochs, 'epoch')} on {counted(folds, 'fold')}{' afresh' * afresh}"
            for (epochs, folds, afresh), count in sorted(reached.items(), reverse=True)
        ]
        sentences.append(f"Of the networks, it trained {joined(each)}.")
    if restarts := sum(stage.restarts for trial in trials for stage in trial.stages):
        sentences.append(restarts_sentence(restarts))
    return sentences


def _rules(trials: Sequence[Trial], settings: Settings) -> dict[str, str]:
    """Each rule that can stop a weak trial, by the words that it leaves in the trial's reason."""
    gate, metric = settings.gate, settings.metric
    gap = abs(metric.to_value(gate.tolerance) - metric.to_value(0))
    lead = f"by over {100 * gap:g} points" if metric.in_percent else f"by over {gap:.3g}"
    if any(stage.evidence for trial in trials for stage in trial.stages):
        lead += " and by more than luck would explain"
    return {
        "on the first": f"within a stage, because another of about their cost or less led on the first folds {lead}",
        "at about its cost": f"after a stage, because another of about their cost or less led {lead}",
        "above chance": "for being near chance while another was not",
        ", below the": f"for scoring below {gate.reference} trained in the same way",
        "the time went": "because the time went to more promising trials",
        "most promising": f"for not being among the most promising {100 * (gate.promote or 0):g} %",
        "": "for being weak",
    }


def ending_sentences(trials: Sequence[Trial], settings: Settings) -> list[str]:
    """A rule is named only if it stopped a trial."""
    rules, endings = _rules(trials, settings), Counter[str]()
    for trial in drawn(trials):
        if trial.state == "complete":
            endings["finished"] += 1
        elif trial.cause is None:
            endings["remained unfinished"] += 1
        elif trial.cause == "weak":
            rule = next(rule for words, rule in rules.items() if words in (trial.reason or ""))
            endings[f"stopped {rule}"] += 1
        else:
            endings[f"stopped {_OTHER_ENDINGS[trial.cause]}"] += 1
    each = "; ".join(f"{count:,} {ending}" for ending, count in sorted(endings.items()))
    return [f"Of the {counted(endings.total(), 'trial')}, {each}."] if endings else []


def _named(noun: str, numbers: Sequence[int]) -> str:
    return f"the {noun}{'s' * (len(numbers) > 1)} {joined([str(number) for number in sorted(numbers)])}"


def refit_sentences(front: Sequence[Trial], trials: Sequence[Trial]) -> list[str]:
    """An ensemble is not trained itself, and ships its members as they are."""
    whole, in_part = [], []
    for ensemble in (trial for trial in front if trial.status == "combined"):
        members = ensemble.built.trial_weights
        again = [number for number in members if trials[number].status == "refitted"]
        if len(again) == len(members):
            whole.append(ensemble.number)
        elif again:
            in_part.append(f"{_named('trial', again)} within the ensemble {ensemble.number}")
    singles = [trial.number for trial in front if trial.status == "refitted"]
    phrases = [_named("trial", singles)] if singles else []
    phrases += [f"every member of {_named('ensemble', whole)}"] if whole else []
    if not (refitted := "; ".join([*phrases, *in_part])):
        return []
    return [f"These were trained again on the folds' training and validation examples: {refitted}."]
