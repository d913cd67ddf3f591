"""What a trial's exported model says about itself."""

import math
from typing import Any

import numpy as np

from eegnas.data.signal.amplitude import typical_amplitude
from eegnas.data.signal.preparation import Preparation, filters_of
from eegnas.exporting.packing import with_metadata
from eegnas.runtime.calibration import widened
from eegnas.runtime.contract.passband import spectra_db
from eegnas.runtime.contract.sensitivity import Sensitivity
from eegnas.runtime.detect.threshold import choose_threshold
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.session import open_session, run_rows
from eegnas.study.cautions import search_cautions
from eegnas.study.info import DataInfo
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy


def describe_model(study: StoredStudy, trial: Trial) -> Metadata:
    info, data, architecture = study.info, study.info.data, trial.built
    detector = trial.final.detector
    threshold = detector.threshold if detector else None
    if data.positive and not detector:
        seen, column = study.predictions(trial, "validation"), data.classes.index(data.positive)
        threshold = choose_threshold(seen.y == column, seen.probabilities[:, column])
    examples = study.training_examples()
    spectrum = np.median(spectra_db(examples[:, :, : architecture.input_samples]), axis=0)
    scores = {
        "validation": trial.validation,
        "test": trial.final.test,
        "nested": info.nested and info.nested.scores,
    }
    metadata = Metadata(
        classes=data.classes,
        number=data.number,
        margins=trial.margins and widened(trial.margins, info.calibration.widening),
        calibration=info.calibration,
        preparation=_with_what_came_before(data, examples),
        input_samples=architecture.input_samples,
        architecture=str(architecture),
        params=architecture.params,
        macs=architecture.macs,
        data=data.name,
        simulated=data.simulated,
        split=info.split,
        positive=data.positive,
        threshold=threshold,
        detector=detector,
        trained_on=info.trained_on,
        first_onsets=info.first_onsets,
        amplitude=typical_amplitude(examples) or None,
        references=data.references,
        **_cue(data),
        sources=tuple(source.unnamed() for source in data.provenance.sources),
        spectrum_db=spectrum.round(1).tolist(),
        cautions=tuple(search_cautions(study, trial)),
        origin={
            "study": study.name,
            "trial": trial.number,
            "space": info.space,
            "seed": info.settings.seed,
            "fingerprint": data.fingerprint,
            "versions": info.versions,
        },
        scores={part: value.summary() for part, value in scores.items() if value},
    )
    session = open_session(study.graph(trial))
    sensitivity = Sensitivity(lambda x: run_rows(session, x, np.arange(len(x))), examples, data.preparation)
    return metadata.model_copy(
        update={
            "filters": filters_of(data.preparation, metadata.needed_samples),
            # A rate that it was trained on will do.
            "lowest_sfreq": min([sensitivity.lowest_rate(), *(source.sfreq for source in metadata.sources)]),
            "uses_offsets": sensitivity.uses_offsets(),
        }
    )


def _cue(data: DataInfo) -> dict[str, Any]:
    if data.provenance.sources:
        return {"epoch": data.provenance.epoch or (None, None), "cued": data.provenance.cued}
    reading = data.load_arguments or {}  # All that a study of format 1 or 2 knows.
    return {"epoch": (reading.get("tmin"), reading.get("tmax"))}


def _with_what_came_before(data: DataInfo, examples: np.ndarray) -> Preparation:
    """With the baseline and the average reference that the signal came with, so that new signal gets them too.

    Doing either again changes nothing, which is checked on the training examples.
    """
    preparation, size = data.preparation, typical_amplitude(examples)
    if not preparation.reference and examples.shape[1] > 1 and examples.mean(axis=1).std() < 1e-3 * size:
        preparation = preparation.model_copy(update={"reference": "average"})
    baselines = {source.processing.baseline for source in data.provenance.sources}
    if len(baselines) != 1 or (seconds := baselines.pop()) is None or data.provenance.epoch is None:
        return preparation
    # As MNE takes them: every sample from the one moment to the other.
    start, end = (
        (edge * preparation.sfreq - round(data.provenance.epoch[0] * preparation.sfreq)) for edge in seconds
    )
    first, stop = math.ceil(start - 1e-3), min(math.floor(end + 1e-3) + 1, preparation.samples)
    if not (0 <= first < stop and end < preparation.samples + 1):
        return preparation
    # The filters came after it, and then its mean is no longer zero.
    if preparation.filtered or examples[:, :, first:stop].mean(axis=2).std() < 0.1 * size:
        return preparation.model_copy(update={"baseline": (first, stop)})
    return preparation


def described_onnx(study: StoredStudy, trial: Trial) -> bytes:
    """The graph that was tested, with its description inside."""
    return with_metadata(study.graph(trial), describe_model(study, trial))
