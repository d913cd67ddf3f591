"""The methods of a search, from its stored trials."""

from eegnas.models.pooling import POOLINGS
from eegnas.reporting.charts.electrodes import electrodes_sentence
from eegnas.reporting.methods import common
from eegnas.reporting.methods.of_trials import ending_sentences, refit_sentences, training_sentences
from eegnas.reporting.page_parts import Section
from eegnas.reporting.wording import joined
from eegnas.study.model_cautions import model_cautions
from eegnas.study.records import drawn
from eegnas.study.stored_study import StoredStudy
from eegnas.units import counted, format_seconds
from eegnas.workers.in_process import InProcess

_COSTS = {
    "latency": "latency",
    "params": "parameter count",
    "macs": "multiply-accumulates",
    "macs_per_second": "multiply-accumulates per second of signal",
    "window": "window length",
    "instructions": "instructions per second of signal on a Cortex-M4, from a cost model fitted to an emulator",
}


def search_methods(study: StoredStudy) -> Section:
    info = study.info
    training = [
        *_proposals(study),
        *training_sentences(study.trials),
        *info.economies,
        *ending_sentences(study.trials, info.settings),
    ]
    paragraphs = [
        " ".join(part)
        for part in (common.data_sentences(info.data) + _splits(study), training, _finals(study))
    ]
    software, citations = common.provenance(
        info.versions, _unused(study), info.hardware, info.settings.seed, info.data
    )
    if info.citation:
        citations += f" The space: {info.citation}."
    paragraphs = [*filter(None, paragraphs), software, citations]
    if any(run.options is None for run in info.runs):
        paragraphs.append(
            "This study did not record all its options, so the command lacks its time and limits."
        )
    return Section(common.TITLE, paragraphs=paragraphs, commands=_commands(study))


def _commands(study: StoredStudy) -> list[str]:
    """One for each time that the search was started."""
    info, commands = study.info, []
    known: dict[str, object] = {"space": info.space, "split": info.settings.split, "seed": info.settings.seed}
    known["nested"] = len(info.nested.folds) if info.nested else None
    for run in info.runs:
        options = known if run.options is None else run.options
        if len(info.runs) > 1:
            options = options | {"name": study.name}
        commands.append(common.command(["search"], info.data, options))
    return commands


def _unused(study: StoredStudy) -> list[str]:
    """The libraries that neither this search needed, nor those of its outer folds that are still stored."""
    names = [fold.study for fold in study.info.nested.folds] if study.info.nested else []
    searches = [study, *(StoredStudy(study.store, name) for name in set(names) & study.store.infos().keys())]
    unused = []
    if all(run.devices in ("", InProcess.devices) for search in searches for run in search.info.runs):
        unused.append("ray")
    if not any(trial.validation and trial.built.networks for search in searches for trial in search.trials):
        unused += common.FOR_NETWORKS
    return unused


def _splits(study: StoredStudy) -> list[str]:
    info, test, sentences = study.info, study.info.parts["test"], []
    if info.nested:
        sentences += [
            f"The search was run inside each of {len(info.nested.folds)} outer folds. Each fold's recommended model "
            f"predicted the examples that its search never saw, and those {info.nested.scores.examples:,} "
            "predictions were pooled.",
            "It was then run once more, which gave the models of this page and is described from here on.",
        ]
    sentences.append(f"The split was {info.split}.")
    if test.examples:
        size = f"{test.examples:,} examples in {counted(test.groups, 'group')}"
        sentences.append(f"Before the search, {size} were set aside for testing.")
    else:
        sentences.append("No test part was set aside.")
    folds = counted(sum(key.startswith("train_") for key in study.split_rows()), "validation fold")
    sentences.append(f"There were {info.parts['validation'].examples:,} examples in {folds}.")
    sentences += common.calibration_sentences(info.settings.calibrate, info.data)
    if info.calibration.covariance:
        sentences.append(f"The {common.ALIGNED}.")
    return [*sentences, electrodes_sentence(info)] if info.electrodes else sentences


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
        "start": "among the space's fixed starting points",
        "sampler": f"drawn by Optuna's {sampler} sampler",
        "neighbour": "made by a small change to an earlier one",
        "growth": "grown from a member of an ensemble",
    }
    each = [
        f"{count:,} {'was' if count == 1 else 'were'} {origins[name]}"
        for name, count in proposed.items()
        if count
    ]
    if each:
        sentences.append(f"Of these, {joined(each)}.")
    if refused := sum(sum(run.refused.values()) for run in info.runs):
        sentences.append(
            f"It left {counted(refused, 'further draw')} untrained, as impossible, repeated, over a limit or too slow."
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


def _finals(study: StoredStudy) -> list[str]:
    info, sentences = study.info, []
    if seconds := sum(run.seconds for run in info.runs):
        devices = " and then ".join(dict.fromkeys(run.devices for run in info.runs if run.devices))
        devices = devices.replace(InProcess.devices, "one process")
        sentences.append(f"The search took {format_seconds(seconds)} on {devices or 'no worker'}.")
    if study.front:
        sentences.append("The front was chosen on validation scores alone.")
        if any(trial.status == "combined" for trial in study.front):
            sentences.append(POOLINGS[info.data.target.kind].in_words)
            if info.first_format >= 3:
                sentences.append(
                    "The largest ensemble drawn from all trials was taken as the best model, unless another model "
                    "led it on validation by more than luck would explain."
                )
        sentences += refit_sentences(study.front, study.trials)
        sentences += (
            caution for trial in study.front for caution in model_cautions(info, trial, study.front)
        )
        sentences.append(
            "Latency is the median time of the exported ONNX model for one example, on one thread."
        )
    if info.baseline:
        sentences.append(common.BASELINE)
    if study.corrected_validation is not None:
        sentences.append(
            "The best validation score was corrected by bootstrapping groups (Tsamardinos et al., 2018)."
        )
    shown = [trial.final.test or trial.result.validation for trial in study.front[:1]]
    for scores in [info.nested.scores] if info.nested else shown:
        sentences += common.statistics_sentences(scores)
    return sentences
