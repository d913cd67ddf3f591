"""A methods paragraph, from what a study really ran."""

from eegnas.data.options import as_flags
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import describe_conditioning, describe_context, unlabelled_use
from eegnas.reporting.charts.electrodes import electrodes_sentence
from eegnas.space.architecture.plans import describe_plans
from eegnas.study.model_cautions import model_cautions
from eegnas.study.records import drawn
from eegnas.study.stored_study import StoredStudy
from eegnas.units import counted, format_seconds

_COSTS = {
    "latency": "latency",
    "params": "parameter count",
    "macs": "multiply-accumulates",
    "macs_per_second": "multiply-accumulates per second of signal",
    "window": "window length",
    "instructions": "instructions per second of signal on a Cortex-M4, from a cost model fitted to an emulator",
}
INTERVALS = (
    "Intervals are binomial at 95 %, on an effective sample size that counts groups (Korn and Graubard, 1998), and "
    "combined over the classes (Zou and Donner, 2008)."
)
TESTS = (
    "The test against chance is one-sided. It permutes the labels of whole groups, or of runs in time where they "
    "vary within a group. Differences from the baseline are paired by group, with jackknife intervals."
)


def provenance(versions: dict[str, str], hardware: str, seed: int | None, fingerprint: str) -> str:
    software = ", ".join(f"{name} {version}" for name, version in versions.items())
    seeded = "" if seed is None else f"Seed {seed}. "
    return f"{seeded}Data fingerprint {fingerprint}. Software: {software}. Hardware: {hardware}."


def study_methods(study: StoredStudy) -> list[str]:
    info, settings = study.info, study.info.settings
    cite = [
        info.data.citation and f"The data: {info.data.citation}",
        info.citation and f"The space: {info.citation}.",
        "Optuna: Akiba et al. (2019). Ray Tune: Liaw et al. (2018). TensorFlow: Abadi et al. (2016). "
        "scikit-learn: Pedregosa et al. (2011).",
    ]
    return [
        " ".join([*_data(study), *_proposals(study), *_training(study), *_finals(study)]),
        provenance(info.versions, info.hardware, settings.seed, info.data.fingerprint),
        f"Citations due. {' '.join(filter(None, cite))}",
    ]


def _data(study: StoredStudy) -> list[str]:
    info, preparation, test = study.info, study.info.data.preparation, study.info.parts["test"]
    sentences = [
        f"The data, {info.data.name}, had {info.data.examples:,} examples of "
        f"{preparation.samples / preparation.sfreq:.3g} s in {len(info.data.classes)} classes, with "
        f"{counted(len(preparation.channels), 'channel')} "
        f"({listing(preparation.channels, 24)}) at {preparation.sfreq:g} Hz."
    ]
    if steps := describe_conditioning(preparation):
        sentences.append(f"Each example was {', then '.join(steps)}.")
    sentences += [unlabelled_use(preparation)] if preparation.adapt else []
    sentences += [describe_context(preparation)] if preparation.context else []
    if flags := as_flags(
        {key: value for key, value in (info.data.load_arguments or {}).items() if key != "data"}
    ):
        sentences.append(f"The data was read with the options {flags}.")
    return [
        *sentences,
        f"The split was {info.split}.",
        f"Before the search, {test.examples:,} examples in {counted(test.groups, 'group')} were set aside for testing."
        if test.examples
        else "No test part was set aside.",
        *([electrodes_sentence(info)] if info.electrodes else []),
    ]


def _proposals(study: StoredStudy) -> list[str]:
    info, settings, proposed = study.info, study.info.settings, study.proposed
    aims = [f"validation {settings.metric.label}", *(_COSTS[name] for name in settings.objectives[1:])]
    trained = sum(trial.validation is not None for trial in drawn(study.trials))
    sentences = [
        f"The search trained {counted(trained, 'architecture')} from the space {info.space}, with the "
        f"objectives {' and '.join(aims)}."
    ]
    sampler = "TPE" if settings.sampler == "tpe" else "random"
    origins = {
        "fixed starting points of the space": proposed["start"],
        f"draws of Optuna's {sampler} sampler": proposed["sampler"],
        "neighbours of earlier draws": proposed["neighbour"],
        "not recorded": trained - sum(proposed.values()),
    }
    if trained:
        sentences.append(f"Their origins: {'; '.join(f'{what}, {n:,}' for what, n in origins.items() if n)}.")
    if refused := sum(sum(run.refused.values()) for run in info.runs):
        sentences.append(
            f"{counted(refused, 'further draw')} went untrained, being impossible, repeated, over a limit or too slow."
        )
    limits = [
        settings.max_params and f"{settings.max_params:,} parameters",
        settings.max_latency_ms and f"{settings.max_latency_ms:g} ms",
        settings.max_ram_bytes
        and f"{settings.max_ram_bytes:,} bytes of {'RAM' if settings.on_device else 'activations'}",
        settings.max_flash_bytes and f"{settings.max_flash_bytes:,} bytes of flash",
    ]
    if any(limits):
        sentences.append(f"Models were limited to {' and '.join(str(limit) for limit in limits if limit)}.")
    return sentences


def _training(study: StoredStudy) -> list[str]:
    info, settings, gate = study.info, study.info.settings, study.info.settings.gate
    folds = sum(key.startswith("train_") for key in study.split_rows())
    trained = [trial.built for trial in drawn(study.trials) if trial.validation]
    gated = any(len(architecture.plan(settings.stages)) > 1 for architecture in trained)
    sentences = [
        f"It had {describe_plans(trained, settings.stages, folds) or 'no trained model'}, and validated on "
        f"{info.parts['validation'].examples:,} examples.",
        *info.economies,
    ]
    if gate.kind == "pareto" and gated:
        rule = "A trial was stopped if another of about its cost or less led it "
        rule += f"by over {100 * gate.tolerance:g} points"
        if any(stage.evidence for trial in study.trials for stage in trial.stages):
            rule += " and by more than luck would explain, judged from their paired differences over groups"
        sentences.append(f"{rule}, or if it was near chance while another was not.")
        if gate.promote:
            sentences.append(
                f"At most {100 * gate.promote:g} % of the trials went on, and no more than the time could train: "
                "first those nearest to the best score at their cost or less."
            )
    if gate.kind == "benchmark" and gated:
        sentences.append(
            f"A trial went on if it scored at least as well as {gate.reference} trained the same way."
        )
    weak = [trial for trial in study.trials if trial.cause == "weak"]
    raced = sum(
        len(t.stages[-1].folds) < min(folds, t.built.plan(settings.stages)[len(t.stages) - 1].folds)
        for t in weak
    )
    sentences.append(
        f"Of the trials, {study.counts['complete']:,} finished, {len(weak) - raced:,} were stopped after a stage, "
        f"{raced:,} were stopped within one for being far behind on its first folds, and "
        f"{study.counts['waiting']:,} were unfinished at the end."
    )
    if restarts := sum(stage.restarts for trial in study.trials for stage in trial.stages):
        sentences.append(
            f"{counted(restarts, 'run')} whose training loss stayed at chance began again with a new seed."
        )
    if seconds := sum(run.seconds for run in info.runs):
        sentences.append(
            f"The search took {format_seconds(seconds)} on {info.runs[-1].devices or 'no worker'}."
        )
    return sentences


def _finals(study: StoredStudy) -> list[str]:
    sentences = ["The front was chosen on validation scores alone."]
    if refitted := [str(trial.number) for trial in study.front if trial.status == "refitted"]:
        sentences.append(
            f"Of its models, these were trained again on the folds' training and validation examples: "
            f"{', '.join(refitted)}."
        )
    if any(trial.status == "combined" for trial in study.front):
        sentences.append(
            "Ensembles add up their members' log probabilities, with weights fitted to the validation predictions by "
            "penalised log-loss."
        )
    sentences += (
        caution for trial in study.front for caution in model_cautions(study.info, trial, study.front)
    )
    sentences.append("Latency is the median time of the exported ONNX model for one example, on one thread.")
    if study.info.baseline:
        sentences.append("The baseline was extra trees on log spectra, skew and kurtosis.")
    if study.corrected_validation is not None:
        sentences.append(
            "The best validation score was corrected by bootstrapping groups (Tsamardinos et al., 2018)."
        )
    if any(trial.final.test and trial.final.test.against_chance for trial in study.front):
        sentences += [INTERVALS, TESTS]
    else:  # An older study's intervals were of another kind.
        sentences.append("Intervals are at 95 %, on an effective sample size that counts groups.")
    return sentences
