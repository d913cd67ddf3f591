"""Exported networks against those of another checkout: 20 drawn from `kurdthongmee`, and the five papers' own.

python benchmarks/latency.py CHECKOUT                ONNX and LiteRT, in about a minute
python benchmarks/latency.py CHECKOUT int8 c         LiteRT in int8, and the C on the emulator, in about three

Both checkouts export the same random weights. Their files are timed in this process, in turns, on one thread.
"""

import argparse
import os
import pickle
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from eegnas.api.inputs import published_problem
from eegnas.models.network.first_weights import first_weights
from eegnas.runtime.latency import time_calls
from eegnas.runtime.runners import RunOne, litert_run
from eegnas.runtime.session import open_session
from eegnas.space.architecture import Network
from eegnas.space.choices import at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space, default_data, load_space

_UNITS = {"onnx": "ms", "litert": "ms", "int8": "ms", "c": "million instructions"}
_PAPERS = ("kurdthongmee", "yadav", "santoso", "yildirim", "dscnn_2lstm")
_DRAWN, _SECONDS_EACH = 20, 0.2
# It runs in either checkout, so it uses only what both have.
_EXPORT = """
import importlib, pathlib, pickle, sys
from benchmarks.firmware.models import description, noise
from eegnas import RunError
from eegnas.firmware.c_model import CModel
from eegnas.firmware.emulator import count_on_the_emulator
from eegnas.models.fitted import StoredModel
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.space.problem import Problem
from eegnas.space.space import load_space

def export(format, network, weights):
    if format == "onnx":
        return build_onnx(network, weights)
    if format == "c":
        files = CModel(build_onnx(network, weights), description(network)).files("model")
        try:
            return count_on_the_emulator(files).instructions
        except RunError as error:
            if "too large" not in str(error):
                raise
            return None
    package = "exporting" if pathlib.Path("eegnas/exporting/litert.py").exists() else "export"
    litert, forms = (importlib.import_module(f"eegnas.{package}.{name}") for name in ("litert", "keras_form"))
    form = forms.keras_form(network, StoredModel(b"", weights))
    if format == "litert":
        return litert.to_float(form)
    return litert.to_int8(form, noise(network.problem, 4)[:, :, : network.input_samples])

path = pathlib.Path(sys.argv[1])
formats, networks = pickle.loads(path.read_bytes())
networks = [
    (load_space(space).named(name, Problem(**problem), length), weights)
    for space, name, problem, length, weights in networks
]
path.write_bytes(pickle.dumps({format: [export(format, *each) for each in networks] for format in formats}))
"""


class Case(NamedTuple):
    space: str
    name: str
    network: Network


def problem_of(space: Space) -> Problem:
    problem = published_problem(default_data(space) or {})
    assert problem
    return problem


def drawn(seed: int) -> Iterator[Case]:
    space, rng = load_space("kurdthongmee"), random.Random(seed)
    while True:
        try:
            network = space.draw(at_random(rng), problem_of(space))
            network.check()
        except Impossible:
            continue
        if isinstance(network, Network) and network.params <= space.file.search.max_params:
            yield Case(space.name, str(network), network)


def exported(checkout: Path, formats: list[str], cases: list[Case]) -> dict[str, list[Any]]:
    rng, given = np.random.default_rng(0), []
    for space, name, network in cases:
        # Biases start at zero, and a converter would leave them out.
        weights = {
            path: [
                array + np.float32(array.ndim == 1) * rng.random(array.shape, np.float32) / 10
                for array in arrays
            ]
            for path, arrays in first_weights(network, rng).items()
        }
        problem = network.problem.model_dump(include={"channels", "samples", "sfreq", "classes"})
        given.append((space, name, problem, network.input.length_percent, weights))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "networks.pickle")
        path.write_bytes(pickle.dumps((formats, given)))
        environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1"}
        subprocess.run([sys.executable, "-c", _EXPORT, path], cwd=checkout, env=environment, check=True)
        return pickle.loads(path.read_bytes())


def opened(format: str, content: bytes) -> RunOne:
    if format != "onnx":
        return litert_run(content)
    session = open_session(content)
    return lambda x: session.run(None, {"signal": x})[0]


def measured(format: str, network: Network, files: list[Any]) -> tuple[float, ...]:
    """Theirs and ours, in that format's unit."""
    if format == "c":
        return tuple(count / 1e6 for count in files)
    x = 30 * np.random.default_rng(0).standard_normal((1, 1, network.input_samples), np.float32)
    calls = [partial(opened(format, content), x) for content in files]
    np.testing.assert_allclose(*(call() for call in calls), atol=0.05 if format == "int8" else 1e-4)
    return tuple(float(np.median(times)) for times in time_calls(calls, _SECONDS_EACH, rounds=10))


def main(checkout: Path, formats: list[str], seed: int) -> None:
    cases = list(islice(drawn(seed), _DRAWN))
    for space in map(load_space, _PAPERS):
        network = space.named("paper", problem_of(space))
        assert isinstance(network, Network)
        cases.append(Case(space.name, "paper", network))
    theirs, ours = (
        exported(root.resolve(), formats, cases) for root in (checkout, Path(__file__).parents[1])
    )
    for format in formats:
        print(f"{format}, in {_UNITS[format]}: there, here, and how many times as fast")
        ratios = []
        for (space, name, network), *files in zip(cases, theirs[format], ours[format], strict=True):
            if None in files:
                print(f"  too large for the board   {space} {name}")
                continue
            there, here = measured(format, network, files)
            print(f"  {there:8.3g} {here:8.3g} {there / here:6.2f}   {space} {name}", flush=True)
            if name != "paper":
                ratios.append(there / here)
        print(
            f"  {len(ratios)} drawn: {geometric_mean(ratios):.2f} times as fast, and the worst {min(ratios):.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("formats", nargs="*", default=["onnx", "litert"], help=", ".join(_UNITS))
    parser.add_argument("--seed", type=int, default=71)
    arguments = parser.parse_args()
    if unknown := set(arguments.formats) - set(_UNITS):
        parser.error(f"unknown format {min(unknown)}")
    main(arguments.checkout, arguments.formats, arguments.seed)
