"""Kurdthongmee's long run: Bonn segments joined into one EDF, and classified as it plays.

    python benchmarks/long_run.py STUDY [DB]

It takes every segment that neither trained nor chose the study's best model, and is no twin of one that did.
"""

import json
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
from measure import eegnas

from eegnas import load_data
from eegnas.exporting.description import described_onnx
from eegnas.study.stored_study import StoredStudy, read_study

_RECORD_SAMPLES = 17361  # 100 s at 173.61 Hz, the shortest whole number of both.


def join_unseen(study: StoredStudy) -> tuple[np.ndarray, list[tuple[float, float]], str]:
    """The signal, each seizure's onset and duration, and the sets that went into it."""
    bonn, searched = load_data("bonn"), load_data(**study.info.data.load_arguments or {})
    seen = np.isin(bonn.sources, searched.sources[study.split_rows()["rest"]])
    if not seen.any():
        sys.exit(f'"{study.name}" is not a study of whole Bonn segments.')
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~np.isin(bonn.groups, bonn.groups[seen])))
    ictal = bonn.y[rows] == bonn.classes.index("E")
    calm = np.array_split(rows[~ictal], ictal.sum() + 1)
    order = np.concatenate(
        [*(np.append(stretch, row) for stretch, row in zip(calm, rows[ictal], strict=False)), calm[-1]]
    )
    x = bonn.x[order, 0] - bonn.x[order, 0].mean(axis=1, keepdims=True)
    length = x.shape[1] / bonn.preparation.sfreq
    seizures = [(place * length, length) for place in np.flatnonzero(np.isin(order, rows[ictal]))]
    counts = zip(bonn.classes, np.bincount(bonn.y[rows], minlength=5), strict=True)
    whole = x.size // _RECORD_SAMPLES * _RECORD_SAMPLES
    return x.ravel()[:whole], seizures, ", ".join(f"{name} {count}" for name, count in counts)


def main(study: StoredStudy, folder: Path) -> None:
    x, seizures, sets = join_unseen(study)
    seconds = len(x) / 173.61
    signal = edfio.EdfSignal(x.astype(float), 173.61, label="EEG", physical_dimension="uV")
    edfio.Edf([signal], data_record_duration=100).write(folder / "joined.edf")
    rows = "".join(f"{onset:.2f}\t{length:.2f}\tsz\t{seconds:.2f}\n" for onset, length in seizures)
    (folder / "true.tsv").write_text(f"onset\tduration\teventType\trecordingDuration\n{rows}")
    (folder / "model.onnx").write_bytes(described_onnx(study, study.front[0]))
    print(
        f"{seconds / 60:.0f} min, {len(seizures)} seizures; segments: {sets}. Model: {study.front[0].built}"
    )

    for options in ([], ["--threshold", "0.5"]):
        detect = "detect model.onnx joined.edf --out found.tsv --json".split()
        found = json.loads(eegnas(*detect, *options, cwd=folder).stdout)
        scores = json.loads(eegnas("score", "true.tsv", "found.tsv", "--json", cwd=folder).stdout)
        delays = [
            min(alarms) - onset
            for onset, length in seizures
            if (
                alarms := [
                    e["alarm"] for e in found["events"] if -e["duration"] < e["onset"] - onset < length
                ]
            )
        ]
        event, sample = scores["event"], scores["sample"]
        print(
            f"Threshold {found['threshold']:.3g}: {event['hits']} of {event['reference']} found, "
            f"{event['false_alarms']} false alarms ({event['false_alarms_per_day']:.0f} a day), "
            f"median delay {np.median(delays):.1f} s, sample F1 {sample['f1']:.2f}, "
            f"{sample['false_alarms'] / (seconds - sample['reference']):.1%} of the background marked"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(read_study(*sys.argv[1:]), Path(scratch))
