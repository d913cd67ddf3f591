"""A place in one block of RAM for every buffer. Buffers that are never alive together share room."""

from collections.abc import Sequence

from eegnas.firmware.program.splitting import Lives, lives_of
from eegnas.firmware.program.steps import Loop, Phase, Step
from eegnas.firmware.program.values import Buffer


def place_buffers(phases: Sequence[Phase], signal: Buffer, result: Buffer) -> dict[Buffer, int]:
    """Offsets in floats. The signal comes first, and the result is the caller's."""
    lives = _lives(phases)
    lives[signal] = -1, lives[signal][1]
    del lives[result]
    chains = _chains(phases, lives)
    places: dict[Buffer, int] = {}
    for chain in sorted(chains, key=lambda chain: (chain[0] is not signal, -chain[0].floats)):
        # For each buffer in the way, the offsets at which the chain would run into it.
        taken = sorted(
            (place - link.floats, place + other.floats)
            for link in chain
            for other, place in places.items()
            if lives[other][0] <= lives[link][1] and lives[link][0] <= lives[other][1]
        )
        offset = 0
        for low, high in taken:
            offset = high if low < offset < high else offset
        places |= dict.fromkeys(chain, offset)
    return places


def _lives(phases: Sequence[Phase]) -> Lives:
    """What a phase shares with others must last through all its parts."""
    lives, start = lives_of([step for phase in phases for step in phase.steps]), 0
    for phase in phases:
        stop = start + len(phase.steps)
        for buffer in lives_of(phase.steps).keys() - phase.private:
            lives[buffer] = min(lives[buffer][0], start), max(lives[buffer][1], stop - 1)
        start = stop
    return lives


def _chains(phases: Sequence[Phase], lives: Lives) -> list[list[Buffer]]:
    """Buffers that each overwrite the one before."""
    chains = {buffer: [buffer] for buffer in lives}
    steps = [(phase, step) for phase in phases for step in phase.steps]
    for number, (phase, step) in enumerate(steps):
        out = step.out.buffer
        for source in (view.buffer for view in step.reads()):
            if (
                source in chains
                and out in chains
                and lives[source][1] == number == lives[out][0]
                and (phase.parts == 1 or {source, out} <= phase.private)
                and _may_overwrite(step, source)
            ):
                del chains[out]
                chains[out] = [*chains.pop(source), out]
                break
    return list(chains.values())


def _may_overwrite(step: Step, source: Buffer) -> bool:
    """It may if it writes in order, and never reads behind the place at which it writes."""
    out = step.out
    if not isinstance(step, Loop) or source.integer or out.buffer.integer or source in step.gathers_from():
        return False
    if not (out.array.flags.c_contiguous and out.array.size == out.buffer.size <= source.size):
        return False
    return all(
        min(view.strides, default=0) >= 0
        and all(read >= written for read, written in zip(view.strides, out.strides, strict=False))
        for view in step.reads()
        if view.buffer is source
    )
