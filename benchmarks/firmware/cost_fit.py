"""The cost model against the emulator."""

import json
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.optimize import nnls

from benchmarks.firmware.models import random_models
from eegnas.firmware.c_model import CModel
from eegnas.firmware.cost_model import WEIGHTS_FILE, counts_of, estimate_cost
from eegnas.firmware.emulator import Counted, count_on_the_emulator

Measured = list[tuple[CModel, Counted]]
Weights = dict[str, dict[str, float]]


def measured(seed: int, count: int) -> Measured:
    with ThreadPoolExecutor(2) as pool:
        started = [
            (model, pool.submit(count_on_the_emulator, model.files("model")))
            for model in random_models(seed, count)
        ]
        return [(model, found.result()) for model, found in started]


def _solve(rows: list[tuple[Counter[str], float, float]]) -> dict[str, float]:
    """Each row has counts, what they should add up to, and the size that its error is taken against."""
    kinds = sorted({kind for counts, _, _ in rows for kind, count in counts.items() if count})
    a = np.array([[counts[kind] / size for kind in kinds] for counts, _, size in rows])
    units = a.max(axis=0)
    weights = (
        nnls(a / units, np.array([wanted / size for _, wanted, size in rows]), maxiter=10_000)[0] / units
    )
    return {kind: float(f"{weight:.4g}") for kind, weight in zip(kinds, weights, strict=True)}


def fitted(found: Measured) -> Weights:
    work, code, of_a_stream = [], [], set[str]()
    for model, counted in found:
        counts, step = counts_of(model), counted.instructions_per_second * counted.step_s
        of_a_stream |= counts.stream.keys()
        work += [
            (model.code.done, *[counted.model_instructions] * 2),
            (counts.window + counts.stream, step, step),
        ]
        if not model.path.adapter:
            work.append((counts.window + counts.alone, counted.instructions, counted.instructions))
        size = counted.flash_bytes - estimate_cost(model, {name: {} for name in counts._fields}).flash_bytes
        code.append((counts.code, size, size))
    weights = _solve(work)
    return {
        "window": {
            kind: weight for kind, weight in weights.items() if kind not in {*of_a_stream, *counts.alone}
        },
        "alone": {kind: weight for kind, weight in weights.items() if kind in counts.alone},
        "stream": {kind: weight for kind, weight in weights.items() if kind in of_a_stream},
        "code": _solve(code),
    }


def errors(found: Measured, weights: Weights | None = None) -> Iterator[str]:
    costs = [(estimate_cost(model, weights), counted) for model, counted in found]
    for key in ("instructions", "instructions_per_second", "flash_bytes"):
        off = np.abs([getattr(cost, key) / getattr(counted, key) - 1 for cost, counted in costs])
        within = f"{np.sum(off <= 0.15)} of {len(off)} within 15 %"
        yield f"{key}: median error {np.median(off):.1%}, largest {off.max():.1%}; {within}"
    over = sum(
        counted.flash_bytes > cost.most_flash_bytes or counted.ram_bytes > cost.ram_bytes
        for cost, counted in costs
    )
    yield f"{over} needed more flash or RAM than a limit allows for."
    yield f"The deepest stack: {max(counted.stack_bytes for _, counted in costs)} bytes."


def fit() -> Iterator[str]:
    WEIGHTS_FILE.write_text(json.dumps(fitted(measured(1, 240)), indent=1) + "\n")
    yield from check()


def check() -> Iterator[str]:
    yield from errors(measured(102, 60))
