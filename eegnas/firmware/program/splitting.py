"""Runs of steps that treat channels or filters apart are run part by part, so that their buffers hold only one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isqrt
from typing import NamedTuple

import numpy as np

from eegnas.firmware.program.steps import Phase, Step
from eegnas.firmware.program.values import Buffer, View, in_ram

_SMALLEST_SAVING = 128
"""In floats."""
Lives = dict[Buffer, tuple[int, int]]


class _Run(NamedTuple):
    saving: int
    start: int
    stop: int
    parts: int


def lives_of(steps: Sequence[Step]) -> Lives:
    """For each buffer in RAM, the first and the last step that touch it."""
    lives: Lives = {}
    for number, step in enumerate(steps):
        for view in (*step.reads(), step.out):
            if not view.buffer.constant:
                lives[view.buffer] = lives.get(view.buffer, (number,))[0], number
    return lives


def in_phases(steps: Sequence[Step], kept: set[Buffer]) -> list[Phase]:
    """`kept` are the buffers that stay whole: the input and the output."""
    lives = lives_of(steps) | dict.fromkeys(kept, (-1, len(steps)))
    runs = [run for start in range(len(steps)) for run in _runs_from(steps, start, lives)]
    chosen: dict[int, _Run] = {}
    for run in sorted(runs, key=lambda run: (-run.saving, run.stop - run.start)):
        if all(run.stop <= other.start or other.stop <= run.start for other in chosen.values()):
            chosen[run.start] = run
    phases, start = [], 0
    while start < len(steps):
        phases.append(_split(steps, chosen[start], lives) if start in chosen else Phase((steps[start],)))
        start += len(phases[-1].steps)
    return phases


def _outermost_axis(view: View) -> int | None:
    pairs = enumerate(zip(view.shape, view.strides, strict=True))
    return next((axis for axis, (size, stride) in pairs if size * stride == view.buffer.size), None)


def _keeps_to_its_part(view: View, axis: int, parts: int) -> bool:
    """Whether each part of the view lies in the same part of its buffer."""
    size, strides = view.shape[axis], view.strides
    if size % parts or size * strides[axis] != view.buffer.size or min(strides) < 0:
        return False
    last = view.offset + sum((count - 1) * stride for count, stride in zip(view.shape, strides, strict=True))
    return last < view.buffer.size


def _fits(step: Step, parts: int, written: set[Buffer]) -> bool:
    axis = _outermost_axis(step.out)
    if axis is None or not _keeps_to_its_part(step.out, axis, parts) or not step.can_split(axis, parts):
        return False
    fresh = (view for view in step.reads() if view.buffer in written)
    return not step.gathers_from() & written and all(_keeps_to_its_part(view, axis, parts) for view in fresh)


def _runs_from(steps: Sequence[Step], start: int, lives: Lives) -> Iterator[_Run]:
    out = steps[start].out
    axis = _outermost_axis(out)
    if axis is None or out.buffer.size < _SMALLEST_SAVING:
        return
    size = out.shape[axis]
    divisors = {
        divisor for low in range(1, isqrt(size) + 1) if size % low == 0 for divisor in (low, size // low)
    }
    for parts in sorted(divisors - {1}):
        written: set[Buffer] = set()
        for number in range(start, len(steps)):
            if not _fits(steps[number], parts, written):
                break
            written.add(steps[number].out.buffer)
            private = _inside(written, lives, start, number + 1)
            saving = sum(buffer.size - buffer.size // parts for buffer in private)
            if saving >= _SMALLEST_SAVING and out.buffer in private:
                yield _Run(saving, start, number + 1, parts)


def _inside(buffers: set[Buffer], lives: Lives, start: int, stop: int) -> set[Buffer]:
    return {buffer for buffer in buffers if start <= lives[buffer][0] and lives[buffer][1] < stop}


def _split(steps: Sequence[Step], run: _Run, lives: Lives) -> Phase:
    inside = steps[run.start : run.stop]
    private = _inside({step.out.buffer for step in inside}, lives, run.start, run.stop)
    smaller = {buffer: in_ram((buffer.size // run.parts,), buffer.integer).buffer for buffer in private}

    def first_part(step: Step) -> Step:
        axis = _outermost_axis(step.out) or 0
        count = step.out.shape[axis] // run.parts

        def change(view: View) -> View:
            part = view.moved(lambda array: array[(*[slice(None)] * axis, slice(count))])
            if buffer := smaller.get(view.buffer):
                return View(buffer, np.ndarray(part.shape, np.int8, buffer.memory, part.offset, part.strides))
            return replace(part, advance=count * view.strides[axis])

        return step.with_views(change)

    return Phase(tuple(map(first_part, inside)), run.parts, frozenset(smaller.values()))
