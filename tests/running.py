"""Searches that run in the background while a test does things to them."""

import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil

from eegnas import InputError, from_arrays
from eegnas.study.storage.store import INFO_KEY, Store

SPACE = """
choices: {width: {min: 2, max: 200}}
layers: [conv: {filters: 2, kernel: 9, stride: 8}, global_pool, dense: $width]
stages: [{epochs: 1}, {epochs: 20}]
search: {gate: {kind: none}}
"""
QUICK_SPACE = """
choices: {high: {min: 8, max: 15}}
layers: [covariance: {window: 1s, high: $high}, ridge]
stages: [{epochs: 1, folds: 2}]
search: {objectives: [balanced_accuracy, params], gate: {kind: none}}
"""
"""It needs no TensorFlow."""


def two_rhythms(classes=("calm", "alert"), people=12):
    """Simulated: each person has both classes, of which one has a 10 Hz rhythm."""
    rng, y = np.random.default_rng(0), np.tile([0, 1], 4 * people)
    rhythm = 20 * np.sin(2 * np.pi * (10 * np.arange(64) / 32 + rng.random((len(y), 1, 1))))
    x = rng.normal(0, 20, (len(y), 2, 64)) + rhythm * y[:, None, None]
    return from_arrays(x, np.array(classes)[y], groups=np.arange(len(y)) // 8, sfreq=32, name="simulated")


def until(condition):
    deadline = time.monotonic() + 240
    while time.monotonic() < deadline:
        with suppress(InputError, psutil.Error):
            if found := condition():
                return found
        time.sleep(0.3)
    raise TimeoutError


@contextmanager
def running(folder, *arguments):
    """In a session of its own, so that its process group can be signalled."""
    command = [sys.executable, "-m", "eegnas", *map(str, arguments)]
    with psutil.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def workers(driver):
    return [own for own in driver.children(recursive=True) if "ray::Worker" in " ".join(own.cmdline())]


def addresses_in(trace):
    """Those of the network calls that strace noted."""
    pairs = re.findall(r'inet_addr\("([^"]+)"\)|inet_pton\(AF_INET6, "([^"]+)"', trace.read_text())
    return {"".join(pair) for pair in pairs}


def as_format_2(name, forget=None):
    """Takes from a study in `trials_db` what format 3 added to its description, and an option for reading."""
    store, new = Store(), ("first_format", "is_outer_fold", "nested")
    info = {key: value for key, value in store.infos()[name].items() if key not in new} | {
        "format_version": 2
    }
    if forget:
        del info["data"]["load_arguments"][forget]
    store.storage.set_study_system_attr(store.storage.get_study_id_from_name(name), INFO_KEY, info)


def alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
