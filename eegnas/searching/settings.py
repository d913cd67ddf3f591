"""From a space and the user's flags to a search's settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from eegnas.errors import InputError, suggest
from eegnas.firmware.device import check_target
from eegnas.space.schema import Procedure, Stage
from eegnas.space.space import Space
from eegnas.study.info import Settings
from eegnas.units import parse_bytes, parse_seconds
from eegnas.workers.placement import Compute

_USUAL_TRIALS = 40


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The flags of `eegnas search`, as the user worded them, apart from those for the data."""

    space: str | Path = "compact"
    name: str | None = None
    trials: int | None = None
    time: str | float | None = None
    epochs: str | int | Sequence[int] | None = None
    split: str | None = None
    seed: int = 0
    protocol: str | None = None
    nested: int | None = None
    max_latency: str | float | None = None
    max_params: int | None = None
    max_ram: str | int | None = None
    max_flash: str | int | None = None
    max_channels: int | None = None
    target: str | None = None
    false_alarms: float | None = None
    compute: Compute = field(default_factory=Compute)
    db: str | Path = "trials_db"
    storage: str | None = None
    predictions: Path | None = None
    test_part: bool = True

    def __post_init__(self) -> None:
        if self.name is not None and not (
            self.name.strip() and self.name.isprintable() and len(self.name) <= 200
        ):
            raise InputError(f"--name is {self.name!r}. Give a name of 1 to 200 printable characters.")
        if self.trials is not None and self.trials < 1:
            raise InputError(f"--trials is {self.trials}. Give 1 or more.")
        if self.max_channels is not None and self.max_channels < 1:
            raise InputError(f"--max-channels is {self.max_channels}. Give 1 or more.")
        if self.target is not None:
            check_target(self.target)
        if self.false_alarms is not None and not 0 < self.false_alarms < math.inf:
            raise InputError(
                f"--false-alarms is {self.false_alarms:g}. Give a number a day above 0, such as 1."
            )
        if self.nested is not None and self.nested < 2:
            raise InputError(f"--nested is {self.nested}. Give 2 or more outer folds.")


def trials_and_seconds(space: Space, options: SearchOptions) -> tuple[int | None, float | None]:
    """The user's limits, or else the space's."""
    if options.trials is not None or options.time is not None:
        return options.trials, None if options.time is None else parse_seconds(options.time, "--time")
    # A protocol is run to its end: the space's time is meant for its ordinary search.
    seconds = None if options.protocol else space.file.search.time
    return space.file.search.trials or (None if seconds else _USUAL_TRIALS), seconds


def check_split(split: str | None) -> None:
    if split not in (None, *(ways := ("grouped", "random"))):
        raise InputError(f'--split "{split}" is not known. {suggest(split, ways)}')


def make_settings(space: Space, options: SearchOptions) -> Settings:
    check_split(options.split)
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
            "false_alarms": options.false_alarms,
            "max_params": options.max_params or search.max_params,
            "max_latency_ms": None
            if options.max_latency is None
            else 1000 * parse_seconds(options.max_latency, "--max-latency", "ms"),
            "max_ram_bytes": None if options.max_ram is None else parse_bytes(options.max_ram, "--max-ram"),
            "max_flash_bytes": None
            if options.max_flash is None
            else parse_bytes(options.max_flash, "--max-flash"),
            "max_channels": options.max_channels,
        }
    )


def _objectives(written: tuple[str, ...], options: SearchOptions) -> tuple[str, ...]:
    """For a device, instructions take the place of latency. There is one device, so --max-flash names it too."""
    if options.target is None and options.max_flash is None:
        return written
    metric, *costs = written
    return metric, "instructions", *(cost for cost in costs if cost not in ("latency", "instructions"))


def _stages(space: Space, epochs: str | int | Sequence[int] | None) -> tuple[Stage, ...]:
    """Only the epochs change. The last stage is the space's last, however many there are."""
    stages = space.file.stages
    if epochs is None:
        return stages
    words = str(epochs).split(",") if isinstance(epochs, str | int) else list(map(str, epochs))
    counts = [int(word) if word.strip().isdecimal() else 0 for word in words]
    if not counts or not all(0 < n <= 1_000_000 for n in counts) or any(a > b for a, b in pairwise(counts)):
        raise InputError(f'--epochs is "{epochs}". Give each stage\'s total, in rising order, like 10,150.')
    kept = [*(stages[min(i, len(stages) - 1)] for i in range(len(counts) - 1)), stages[-1]]
    return tuple(stage.model_copy(update={"epochs": n}) for n, stage in zip(counts, kept, strict=True))
