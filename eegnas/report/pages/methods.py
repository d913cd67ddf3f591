"""A methods paragraph, from what a study really ran."""

from collections import Counter

from eegnas.study.stored_study import StoredStudy
from eegnas.units import counted, format_seconds

_OBJECTIVES = {
    "balanced_accuracy": "validation balanced accuracy",
    "latency": "latency",
    "params": "parameter count",
    "macs": "multiply-accumulates",
    "macs_per_second": "multiply-accumulates per second of signal",
    "window": "window length",
}
INTERVALS = "Intervals are Wilson's at 95 %, on an effective sample size that counts groups."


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
        "scikit-learn: Pedregosa et al. (2011). The interval: Wilson (1927).",
    ]
    return [
        " ".join([*_data(study), *_search(study), *_finals(study)]),
        provenance(info.versions, info.hardware, settings.seed, info.data.fingerprint),
        f"Citations due. {' '.join(filter(None, cite))}",
    ]


def _data(study: StoredStudy) -> list[str]:
    info, own, test = study.info, study.info.data.preparation, study.info.parts["test"]
    steps = [
        own.reference and f"referenced to {own.reference}",
        own.notch and f"notch-filtered at {own.notch:g} Hz",
        own.bandpass and "band-passed from {:g} to {:g} Hz".format(*own.bandpass),
    ]
    return [
        f"The data, {info.data.name}, had {info.data.examples:,} examples of {own.samples / own.sfreq:.3g} s in "
        f"{len(info.data.classes)} classes, with {counted(len(own.channels), 'channel')} at {own.sfreq:g} Hz"
        f"{''.join(f', {step}' for step in steps if step)}.",
        f"The split was {info.split}.",
        f"Before the search, {test.examples:,} examples in {test.groups:,} groups were set aside for testing.",
    ]


def _search(study: StoredStudy) -> list[str]:
    info, settings = study.info, study.info.settings
    gate, folds = settings.gate, sum(key.startswith("train_") for key in study.split_rows())
    causes = Counter(trial.cause for trial in study.trials)
    plan = ", then ".join(
        f"{counted(stage.epochs, 'epoch')} on {counted(min(stage.folds, folds), 'fold')}{' afresh' * stage.fresh}"
        for stage in settings.stages
    )
    rule = {
        "pareto": f"no trial of about its cost or less beat it by more than {100 * gate.tolerance:g} points",
        "benchmark": f"it scored at least as well as {gate.reference} trained the same way",
    }.get(gate.kind)
    limits = [
        settings.max_params and f"{settings.max_params:,} parameters",
        settings.max_latency_ms and f"{settings.max_latency_ms:g} ms",
        settings.max_ram_bytes and f"{settings.max_ram_bytes:,} bytes of activations",
    ]
    restarts = sum(stage.restarts for trial in study.trials for stage in trial.stages)
    seconds = sum(run.seconds for run in info.runs)
    sentences = [
        f"Optuna's {'TPE' if settings.sampler == 'tpe' else 'random'} sampler proposed "
        f"{counted(len(study.trials), 'architecture')} from the space {info.space}, with the objectives "
        f"{' and '.join(_OBJECTIVES[name] for name in settings.objectives)}.",
        settings.neighbours
        and f"About {100 * settings.neighbours:.0f} % of them were drawn instead as neighbours of good trials.",
        any(limits) and f"Models were limited to {' and '.join(str(limit) for limit in limits if limit)}.",
        f"Training ran for {plan}, validated on {info.parts['validation'].examples:,} examples.",
        rule and len(settings.stages) > 1 and f"A trial went on from a stage if {rule}.",
        f"Of the trials, {sum(bool(trial.stages) for trial in study.trials):,} were trained, {causes['weak']:,} "
        f"were stopped by the gate, and {study.counts['complete']:,} finished.",
        restarts
        and f"{counted(restarts, 'run')} whose training loss stayed at chance began again with a new seed.",
        seconds and f"The search took {format_seconds(seconds)} on {info.runs[-1].devices or 'no worker'}.",
    ]
    return [sentence for sentence in sentences if isinstance(sentence, str)]


def _finals(study: StoredStudy) -> list[str]:
    refitted = any(trial.final.refitted for trial in study.front)
    return [
        "The front was chosen on validation scores alone.",
        *["Each of its models was trained again on all examples outside the test part."] * refitted,
        "Latency is the median time of the exported ONNX model for one example, on one thread.",
        *["The baseline was extra trees on log spectra, skew and kurtosis."] * bool(study.info.baseline),
        INTERVALS,
    ]
