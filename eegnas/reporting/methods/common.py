"""What the methods of every page share: the data, the statistics, the software and the command."""

import shlex
from collections.abc import Collection, Mapping
from typing import Any

from eegnas.data.options import as_flags
from eegnas.data.signal.preparation import describe_conditioning, describe_context, unlabelled_use
from eegnas.data.splitting.amount import Amount, describe_amount
from eegnas.metrics.scores import AnyScores
from eegnas.reporting.checks import covariates
from eegnas.reporting.targets import view_of
from eegnas.study.info import DataInfo
from eegnas.units import counted, listing

TITLE = "How to repeat it"
BASELINE = "The baseline was extra trees on log spectra, with skew and kurtosis where the data allowed them."
ALIGNED = (
    "training recordings were aligned by the covariance of their channels (He and Wu, 2020), and each held-out "
    "person by that of their calibration examples alone"
)
FOR_NETWORKS = ("tensorflow", "jax", "keras")
_CITATIONS = {
    "optuna": "Optuna: Akiba et al. (2019).",
    "ray": "Ray Tune: Liaw et al. (2018).",
    "tensorflow": "TensorFlow: Abadi et al. (2016).",
    "scikit-learn": "scikit-learn: Pedregosa et al. (2011).",
}


def data_sentences(data: DataInfo) -> list[str]:
    preparation = data.preparation
    sentences = [
        f"The data, {data.name}, had {data.examples:,} examples of {preparation.samples / preparation.sfreq:.3g} s, "
        f"{view_of(data.target.kind).describe(data)}, with {counted(len(preparation.channels), 'channel')} "
        f"({listing(preparation.channels, 24)}) at {preparation.sfreq:g} Hz."
    ]
    if steps := describe_conditioning(preparation):
        sentences.append(f"Each example was {', then '.join(steps)}.")
    if preparation.adapt:
        sentences.append(unlabelled_use(preparation))
    if preparation.context:
        sentences.append(describe_context(preparation))
    if data.per_subject:
        sentences.append(
            f"Each of the {len(data.per_subject):,} people had their own model, of one architecture for all. It was "
            "fitted to their signal alone, and scored on other signal of theirs."
        )
    if flags := as_flags({key: value for key, value in (data.load_arguments or {}).items() if key != "data"}):
        sentences.append(f"The data was read with the options {flags}.")
    return sentences


def calibration_sentences(amount: Amount | None, data: DataInfo) -> list[str]:
    if amount is None:
        return []
    return [
        f"Each model was calibrated to held-out people, on {describe_amount(amount, bool(data.classes))}.",
        "That added a constant and a linear function of the last layer's input to its answer, under a Gaussian "
        "prior whose size was chosen without the test part.",
        "Only later examples that shared no signal with those were scored.",
    ]


def restarts_sentence(restarts: int) -> str:
    return f"{counted(restarts, 'run')} whose training loss stayed at chance began again with a new seed."


def statistics_sentences(scores: AnyScores) -> list[str]:
    view = view_of(scores.target_kind)
    sentences = view.interval_methods(scores)
    if scores.against_chance:
        sentences.append(f"The test against chance is one-sided. {view.PERMUTATION}")
    if scores.person_level:
        sentences.insert(0, view.PERSON_RULE)
    if scores.against_baseline:
        sentences.append("Differences from the baseline are paired by group, with jackknife intervals.")
    if scores.per_subject:
        sentences.append(scores.per_subject.holds_for)
        if scores.per_subject.against_baseline:
            sentences.append(
                "Over people, the model and the baseline were compared by a two-sided paired t-test."
            )
    if scores.covariates:
        sentences.append(covariates.METHOD)
    return sentences


def provenance(
    versions: Mapping[str, str], unused: Collection[str], hardware: str, seed: int | None, data: DataInfo
) -> list[str]:
    """Two paragraphs. `versions` are those of all that was installed, of which some played no part."""
    used = {name: version for name, version in versions.items() if name not in unused}
    software = ", ".join(f"{name} {version}" for name, version in used.items())
    seeded = "" if seed is None else f"Seed {seed}. "
    citations = [f"The data: {data.citation}"] if data.citation else []
    citations += [citation for name, citation in _CITATIONS.items() if name in used]
    return [
        f"{seeded}Data fingerprint {data.fingerprint}. Software: {software}. Hardware: {hardware}.",
        f"Please cite these. {' '.join(citations)}",
    ]


def command(words: list[str], data: DataInfo, options: Mapping[str, Any]) -> str:
    """`DATA` stands for data that came from memory."""
    reading = {"data": "DATA"} | (data.load_arguments or {})
    given = {name: _as_typed(value) for name, value in (reading | dict(options)).items() if value is not None}
    return f"{shlex.join(['eegnas', *words])} {as_flags(given)}"


def _as_typed(value: Any) -> Any:
    """Python's keywords also take mappings and tuples."""
    if isinstance(value, Mapping):
        return [f"{old}={new}" for old, new in value.items()]
    return list(value) if isinstance(value, tuple) else value
