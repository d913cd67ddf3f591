"""From a space and the user's flags to a search's settings."""

from eegnas.errors import InputError, suggest
from eegnas.searching.options import SearchOptions
from eegnas.space.schema import Procedure, Stage
from eegnas.space.space import Space
from eegnas.study.info import Settings

_USUAL_TRIALS = 40


def trials_and_seconds(space: Space, options: SearchOptions) -> tuple[int | None, float | None]:
    """The user's limits, or else the space's."""
    if options.trials is not None or options.time is not None:
        return options.trials, options.time
    # A protocol is run to its end: the space's time is meant for its ordinary search.
    seconds = None if options.protocol else space.file.search.time
    return space.file.search.trials or (None if seconds else _USUAL_TRIALS), seconds


def make_settings(space: Space, options: SearchOptions) -> Settings:
    search, stages, protocol = space.file.search, _stages(space, options.epochs), options.protocol
    chosen = Procedure(gate=search.gate.kind)
    if protocol is not None:
        if protocol not in space.file.protocols:
            raise InputError(
                f'{space.name} has no protocol "{protocol}". {suggest(protocol, space.file.protocols)}'
            )
        chosen = space.file.protocols[protocol]
        stages = tuple(stage.model_copy(update={"folds": chosen.folds}) for stage in stages)
    return Settings.model_validate(
        {
            "stages": stages,
            "gate": search.gate.model_copy(update={"kind": chosen.gate}),
            "objectives": _objectives(search.objectives, options),
            "sampler": search.sampler,
            "neighbours": search.neighbours,
            "ensembles": search.ensembles,
            "split": options.split or chosen.split,
            "test_fraction": chosen.test_fraction if options.test_part else 0,
            "seed": options.seed,
            "calibrate": options.calibrate,
            "false_alarms": options.false_alarms,
            "max_params": options.max_params or search.max_params,
            "max_latency_ms": options.max_latency,
            "max_ram_bytes": options.max_ram,
            "max_flash_bytes": options.max_flash,
            "max_channels": options.max_channels,
        }
    )


def _objectives(written: tuple[str, ...], options: SearchOptions) -> tuple[str, ...]:
    """For a device, instructions take the place of latency. There is one device, so --max-flash names it too."""
    if options.target is None and options.max_flash is None:
        return written
    metric, *costs = written
    return metric, "instructions", *(cost for cost in costs if cost not in ("latency", "instructions"))


def _stages(space: Space, counts: tuple[int, ...] | None) -> tuple[Stage, ...]:
    """Only the epochs change. The last stage is the space's last, however many there are."""
    stages = space.file.stages
    if counts is None:
        return stages
    kept = [*(stages[min(i, len(stages) - 1)] for i in range(len(counts) - 1)), stages[-1]]
    return tuple(stage.model_copy(update={"epochs": n}) for n, stage in zip(counts, kept, strict=True))
