"""What a trial's exported model says about itself."""

from eegnas.data.signal.amplitude import typical_amplitude
from eegnas.data.signal.preparation import filters_of
from eegnas.export.packing import with_metadata
from eegnas.runtime.detect.threshold import choose_threshold
from eegnas.runtime.metadata import Metadata
from eegnas.study.cautions import search_cautions
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy


def describe_model(study: StoredStudy, trial: Trial) -> Metadata:
    info, data, architecture = study.info, study.info.data, trial.built
    detector = trial.final.detector
    threshold = detector.threshold if detector else None
    if data.positive and not detector:
        seen, column = study.predictions(trial, "validation"), data.classes.index(data.positive)
        threshold = choose_threshold(seen.y == column, seen.probabilities[:, column])
    reading = data.load_arguments or {}
    scores = {"validation": trial.validation, "test": trial.final.test}
    metadata = Metadata(
        classes=data.classes,
        preparation=data.preparation,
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
        amplitude=typical_amplitude(study.training_examples()) or None,
        references=data.references,
        epoch=(reading.get("tmin"), reading.get("tmax")),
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
    return metadata.model_copy(update={"filters": filters_of(data.preparation, metadata.needed_samples)})


def described_onnx(study: StoredStudy, trial: Trial) -> bytes:
    """The graph that was tested, with its description inside."""
    return with_metadata(study.graph(trial), describe_model(study, trial))
