"""A program written against a release keeps working."""

import json

import numpy as np
import pytest

from tests.promises import listing
from tests.promises.listing import assert_keys_are_kept, promised, promised_before_widening


@pytest.mark.parametrize("part", ["commands", "python", "language"])
def test_nothing_promised_is_gone_and_nothing_is_promised_by_accident(part):
    now = set(getattr(listing, part)())
    assert not promised(part) - now - set(map(promised_before_widening, now)), "This breaks a promise."
    assert not now - promised(part), f"If these are meant to last, add them to {part}.txt."


@pytest.mark.parametrize(
    "command",
    [
        "front",
        "studies",
        "spaces",
        "export",
        "inspect demo",
        "describe winner",
        "predict model.onnx 0.npy",
        "detect model.onnx long.npy --sfreq 32",
        "score events.tsv events.tsv",
        "test model.onnx --data arrays.csv --sfreq 32",
        "explain model.onnx --data arrays.csv --sfreq 32",
        "bench model.onnx --time 0.05s",
    ],
)
def test_json_keeps_its_keys(cli, released, command):
    with np.load(released / "simulated.npz") as data:
        x, labels = data["x"], data["labels"]
    quiet, loud = (np.hstack(x[labels == label]) for label in ("background", "seizure"))
    np.save(released / "long.npy", np.hstack([quiet, loud, np.zeros_like(quiet), quiet]))
    for row, example in enumerate(x):
        np.save(released / f"{row}.npy", example)
    rows = [f"{row}.npy,{label}" for row, label in enumerate(labels)]
    (released / "arrays.csv").write_text("\n".join(["path,label", *rows]))
    (released / "events.tsv").write_text("onset\tduration\teventType\trecordingDuration\n10\t20\tsz\t100\n")
    assert_keys_are_kept(command.split()[0], json.loads(cli(*command.split(), "--json", cwd=released).stdout))
