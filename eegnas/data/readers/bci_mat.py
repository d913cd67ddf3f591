"""The two MATLAB layouts of the BCI competitions: Berlin's `cnt`, `mrk` and `nfo`, and BNCI's cell of runs."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.readers.structs import rate_in
from eegnas.data.readers.trials import Mark, join_runs
from eegnas.data.signal.signals import Signals, with_facts
from eegnas.errors import InputError

_TENTHS = 0.1
_FLAGGED = "BAD_artifact"


class _Montage(NamedTuple):
    data_set: str
    labels: str
    cue_s: int
    """From the start of a trial, which is what the file marks."""


# These files name no channels, and their last three are EOG. They are known by channels, rate and classes.
_GRAZ = {
    (25, 250.0, ("left hand", "right hand", "feet", "tongue")): _Montage(
        "2a", "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz EOG1 EOG2 EOG3", 2
    ),
    (6, 250.0, ("left hand", "right hand")): _Montage("2b", "C3 Cz C4 EOG1 EOG2 EOG3", 3),
}


def read_competition(variables: dict[str, Any], name: str) -> Signals | None:
    """None if the file has neither layout."""
    cnt, nfo = variables.get("cnt"), variables.get("nfo")
    if isinstance(cnt, np.ndarray) and isinstance(nfo, dict) and {"fs", "clab"} <= nfo.keys():
        return _berlin(cnt, nfo, variables.get("mrk"), name)
    if isinstance(cnt, dict) and {"x", "fs", "clab"} <= cnt.keys():  # As Berlin's own toolbox saves it.
        return _berlin(cnt["x"], cnt, variables.get("mrk"), name)
    runs = _runs(variables.get("data"))
    return _bnci(runs, name) if runs else None


def _names(value: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel(value)]


def _channels_first(x: Any) -> np.ndarray:
    return np.atleast_2d(np.asarray(x).T)


def _class_name(code: float, classes: list[str]) -> str:
    """Codes count from 1."""
    return classes[int(code) - 1] if code in range(1, len(classes) + 1) else f"{code:g}"


def _berlin(cnt: np.ndarray, about: dict[str, Any], mrk: Any, name: str) -> Signals:
    x, sfreq, notes = _channels_first(cnt), rate_in(about["fs"]), []
    # Those who scaled the values and saved them again have left fractions.
    in_tenths = x.dtype.kind == "i" or bool((x == x.round()).all())
    if in_tenths:
        x = x.astype(np.float32) * np.float32(_TENTHS)
        notes.append("Took cnt as tenths of a microvolt, as in Berlin's competition files.")
    marks = list(_berlin_cues(mrk, about, sfreq)) if isinstance(mrk, dict) else []
    if withheld := sum(not text for _, _, text in marks):
        notes.append(f"Left out {withheld:,} cues whose class the file withholds.")
    signals = join_runs([x], name, _names(about["clab"]), sfreq, [mark for mark in marks if mark[2]])
    return with_facts(signals, notes=tuple(notes), stated_microvolts=_TENTHS if in_tenths else None)


def _berlin_cues(mrk: dict[str, Any], about: dict[str, Any], sfreq: float | None) -> Iterator[Mark]:
    """`pos` counts samples from 1. `time`, in the toolbox's later files, is milliseconds up to a sample's end."""
    if "y" not in mrk or not ("pos" in mrk or ("time" in mrk and sfreq)):
        return
    places = (
        np.ravel(mrk["pos"]) if "pos" in mrk else np.ravel(mrk["time"]).astype(float) * (sfreq or 0) / 1000
    )
    classes = _names(mrk.get("className", about.get("classes", [])))
    codes = np.asarray(mrk["y"], float).reshape(-1, len(places)) if len(places) else np.empty((1, 0))
    if len(codes) > 1:  # A row of flags for each class.
        numbers = np.where(codes.sum(axis=0) == 1, codes.argmax(axis=0) + 1, np.nan)
    elif classes and (codes == -1).any():
        numbers = np.select([codes[0] == -1, codes[0] == 1], [1, 2], codes[0])
    else:
        numbers = codes[0]
    for place, number in zip(places.tolist(), numbers.tolist(), strict=True):
        yield place - 1, 0, "" if math.isnan(number) else _class_name(number, classes)


def _runs(data: Any) -> list[dict[str, Any]]:
    """Version 7.3 keeps an array of structs field by field, and a cell with one run arrives as that run."""
    if isinstance(data, dict) and isinstance(data.get("X"), list):
        data = [dict(zip(data, fields, strict=True)) for fields in zip(*data.values(), strict=True)]
    runs = (
        list(data) if isinstance(data, list) or getattr(data, "dtype", None) == np.dtype(object) else [data]
    )
    return runs if all(isinstance(run, dict) and {"X", "trial", "y"} <= run.keys() for run in runs) else []


def _bnci(runs: list[dict[str, Any]], name: str) -> Signals:
    arrays = [_channels_first(run["X"]) for run in runs]
    kinds = {
        (len(x), rate_in(run.get("fs", [])), tuple(_names(run.get("channels", []))))
        for x, run in zip(arrays, runs, strict=True)
    }
    if len(kinds) > 1:
        raise InputError(
            f"The runs in {name} differ in their channels or rate. Save each in a file of its own."
        )
    (channels, sfreq, labels), notes = kinds.pop(), []
    classes = max((tuple(_names(run.get("classes", []))) for run in runs), key=len)
    if not labels and (montage := _GRAZ.get((channels, sfreq or 0, classes))):
        labels = tuple(montage.labels.split())
        notes.append(
            f"Named the channels as in data set {montage.data_set} of BCI Competition IV. Its events mark the start "
            f"of a trial, and the cue comes {montage.cue_s} s later."
        )
    firsts = np.cumsum([0, *(x.shape[1] for x in arrays)]).tolist()
    marks = [
        (first + place, 0, text)
        for first, run, x in zip(firsts, runs, arrays, strict=False)
        for place, text in _bnci_cues(run, x.shape[1])
    ]
    if flagged := sum(text == _FLAGGED for *_, text in marks):
        notes.append(f"Left out {flagged:,} trials that the file flags for artifacts.")
    return with_facts(join_runs(arrays, name, labels or None, sfreq, marks), notes=tuple(notes))


def _bnci_cues(run: dict[str, Any], samples: int) -> Iterator[tuple[int, str]]:
    codes, classes = np.ravel(run["y"]).astype(float), _names(run.get("classes", []))
    if len(codes) == samples:  # The spellers give a code for every sample, which is 0 between flashes.
        places = np.flatnonzero((codes != 0) & (codes != np.r_[0, codes[:-1]]))
        codes = codes[places]
    else:
        places = np.ravel(run["trial"]).astype(int) - 1
    flags = np.ravel(run.get("artifacts", []))
    flags = flags if len(flags) == len(places) else np.zeros(len(places))
    for place, code, flag in zip(places.tolist(), codes.tolist(), flags, strict=True):
        if not math.isnan(code):
            yield place, _FLAGGED if flag else _class_name(code, classes)
