"""From a space and the user's flags to a search's settings."""

from collections.abc import Sequence
from itertools import pairwise

from eegnas.errors import InputError, suggest
from eegnas.space.schema import Procedure, Stage
from eegnas.space.space import Space
from eegnas.study.records import Settings
from eegnas.units import parse_bytes, parse_seconds


def check_split(split: str | None) -> None:
    if split not in (None, *(ways := ("grouped", "random"))):
        raise InputError(f'--split "{split}" is not known. {suggest(split, ways)}')


def make_settings(
    space: Space,
    *,
    epochs: str | int | Sequence[int] | None = None,
    split: str | None = None,
    seed: int = 0,
    protocol: str | None = None,
    max_params: int | None = None,
    max_latency: str | float | None = None,
    max_ram: str | int | None = None,
) -> Settings:
    check_split(split)
    search, stages = space.file.search, _stages(space, epochs)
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
            "objectives": search.objectives,
            "sampler": search.sampler,
            "neighbours": search.neighbours,
            "split": split or chosen.split,
            "test_fraction": chosen.test_fraction,
            "seed": seed,
            "max_params": max_params or search.max_params,
            "max_latency_ms": None
            if max_latency is None
            else 1000 * parse_seconds(max_latency, "--max-latency", "ms"),
            "max_ram_bytes": None if max_ram is None else parse_bytes(max_ram, "--max-ram"),
        }
    )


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
