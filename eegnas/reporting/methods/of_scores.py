"""The methods of `evaluate`, `test`, `explain` and `reproduce`."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegnas.data.splitting.amount import parse_amount
from eegnas.evaluation.results import Evaluation
from eegnas.reporting.methods import common
from eegnas.reporting.page_parts import Section
from eegnas.runtime.explanation import Explanation
from eegnas.study import machine
from eegnas.study.info import DataInfo
from eegnas.units import counted

_FOR_TRAINING = ("optuna", "ray", *common.FOR_NETWORKS)


def evaluation_methods(evaluation: Evaluation) -> Section:
    """An evaluation without an architecture is that of an exported model."""
    data, model, scores = evaluation.data, evaluation.architecture, evaluation.scores
    sentences = common.data_sentences(data)
    if model:
        trained = f"trained for {counted(evaluation.epochs, 'epoch')}" if evaluation.epochs else "fitted"
        sentences += [f"The model was {model}.", f"The split was {evaluation.split}."]
        sentences.append(f"For each held-out part, the model was {trained} on the rest.")
    else:
        sentences.append(
            f"The exported model {evaluation.name} was run as it is on {scores.examples:,} of them: "
            f"{evaluation.split}."
        )
    if amount := evaluation.options.get("calibrate"):
        sentences += common.calibration_sentences(parse_amount(amount), data)
        sentences.append(f"In any fold whose training people gained by it, the {common.ALIGNED}.")
    if evaluation.restarts:
        sentences.append(common.restarts_sentence(evaluation.restarts))
    if evaluation.baseline:
        sentences.append(f"{common.BASELINE} It had the same folds.")
    sentences += common.statistics_sentences(scores)
    return Section(
        common.TITLE,
        paragraphs=[" ".join(sentences), *_provenance([evaluation])],
        commands=[
            common.command(["evaluate" if model else "test", evaluation.name], data, evaluation.options)
        ],
    )


def _provenance(ran: Sequence[Evaluation]) -> list[str]:
    unused = set(_FOR_TRAINING)
    if any(one.architecture and one.options.get("workers") != 0 for one in ran):
        unused.remove("ray")
    if any(one.architecture and one.architecture.networks for one in ran):
        unused -= set(common.FOR_NETWORKS)
    return common.provenance(machine.versions(), unused, machine.hardware(), ran[0].seed, ran[0].data)


def reproduction_methods(ran: Sequence[Evaluation]) -> Section:
    if not ran:
        return Section(common.TITLE, paragraphs=["Nothing was trained."])
    intervals = (
        "Intervals are binomial, on an effective sample size that counts groups (Korn and Graubard, 1998)."
    )
    others = dict.fromkeys(one.data.citation for one in ran if one.data.citation != ran[0].data.citation)
    return Section(common.TITLE, paragraphs=[intervals, *_provenance(ran), *filter(None, others)])


def explanation_methods(
    explanation: Explanation, model: str, data: DataInfo, options: Mapping[str, Any]
) -> Section:
    sentences = [
        *common.data_sentences(data),
        f"The exported model {model} was run as it is on {explanation.examples:,} of them.",
        "Each channel, and each band of the cosine transform, was then swapped in turn for that of a random other "
        "example (Breiman, 2001). The changes are paired by group, with jackknife intervals.",
    ]
    return Section(
        common.TITLE,
        paragraphs=[
            " ".join(sentences),
            *common.provenance(machine.versions(), _FOR_TRAINING, machine.hardware(), None, data),
        ],
        commands=[common.command(["explain", model], data, options)],
    )
