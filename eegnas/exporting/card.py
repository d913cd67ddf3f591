"""The model card: one page of Markdown that travels with an exported file."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from eegnas.data.signal.preparation import describe_conditioning, describe_context
from eegnas.data.target import TargetKind
from eegnas.exporting.calibration_words import (
    describe_examples,
    describe_gain,
    describe_method,
    describe_need,
)
from eegnas.metrics.number_scores import NumberScores
from eegnas.metrics.score_parts import MetricValue
from eegnas.metrics.scores import AnyScores, Scores
from eegnas.runtime.calibration import Calibrated
from eegnas.runtime.contract.stated import describe_input
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.text import markdown_safe
from eegnas.units import counted, percent


def model_card(
    name: str,
    metadata: Metadata,
    facts: Sequence[str],
    limits: Sequence[str],
    test: AnyScores | None,
    in_c: bool = False,
) -> str:
    """`facts` are about this file, and `limits` are its cautions. Both are plain text."""
    origin, preparation, wording = metadata.origin, metadata.preparation, _WORDING[metadata.target.kind]
    sections = {
        "Input": [
            f"Raw microvolts at {preparation.sfreq:g} Hz, as its header says."
            if in_c
            else f"float32 microvolts shaped (batch, {len(preparation.channels)}, {metadata.input_samples}): "
            f"{metadata.window_s:.4g} s at {preparation.sfreq:g} Hz. Scaling is inside the model.",
            f"Channels, in order: {_names(preparation.channels)}.",
            *(_inside_the_c(metadata) if in_c else [_conditioning(metadata), *_over_time(metadata)]),
            *map(markdown_safe, describe_input(metadata)),
        ],
        "Output": wording.output(metadata),
        "Model": [
            _layers(metadata),
            f"Trial {origin.get('trial')} of study {_code(origin.get('study'))}, from the space "
            f"{_code(origin.get('space'))} with seed {origin.get('seed')}.",
            *map(markdown_safe, facts),
        ],
        "Data and scores": [
            f"Data: {markdown_safe(metadata.data)}.",
            f"Split: {markdown_safe(metadata.split).rstrip('.')}.",
            *(
                _calibration(metadata, metadata.calibrated)
                if metadata.calibrated
                else _scores(metadata.scores)
            ),
            *(wording.details(test) if test else []),
        ],
        "Limits": [
            *([SIMULATED] if metadata.simulated else []),
            *describe_need(metadata),
            *map(markdown_safe, limits),
            "Other people, electrodes or amplifiers may score far lower. Check with `eegnas test`.",
            f"It gives {wording.answer} for any input, artefacts included.",
        ],
    }
    body = "".join(
        f"\n## {title}\n\n" + "".join(f"- {line}\n" for line in lines) for title, lines in sections.items()
    )
    caution = "**Not a medical device.** It is for research, and must not guide diagnosis or treatment."
    filters = "" if in_c else _filters(metadata)
    return f"# {_code(name)}\n\nAn EEG {wording.model} found by eegnas. {caution}\n{body}{filters}"


def _layers(metadata: Metadata) -> str:
    size = f"{metadata.params:,} parameters, {metadata.macs:,} MACs"
    if members := re.findall(r"\[(.*?)\]", metadata.architecture):  # An ensemble writes each in brackets.
        listed = "".join(f"\n  - {_code(member)}" for member in members)
        return f"An ensemble: {size}. Its {len(members)} members:{listed}"
    return f"{_code(metadata.architecture)}: {size}."


def _filters(metadata: Metadata) -> str:
    if not metadata.filters:
        return ""
    lines = [
        "\n## Filters\n",
        f"After any reference, each runs forwards and backwards over one window of {metadata.needed_samples:,} "
        "samples, as `scipy.signal.sosfiltfilt(sos, x, padtype=padtype, padlen=padlen)` does. Where there is a "
        "`hum_hz`, a sine and a cosine of that frequency are first fitted together with a constant, and subtracted. "
        "A causal filter in their place changes the answers.\n",
        "```json",
        *(one.model_dump_json() for one in metadata.filters),
        "```\n",
    ]
    return "\n".join(lines)


def _inside_the_c(metadata: Metadata) -> list[str]:
    preparation, lines = metadata.preparation, []
    if steps := describe_conditioning(preparation):
        lines.append(f"Inside the file, each window is {markdown_safe(', then '.join(steps))}.")
    if preparation.adapt:
        lines.append(
            f"A stream is adapted to the spectrum of its first {preparation.adapt:g} s, which get no answer."
        )
    return [*lines, f"In a stream: {describe_context(preparation)}"] if preparation.context else lines


def _conditioning(metadata: Metadata) -> str:
    if not (steps := describe_conditioning(metadata.preparation)):
        return "No filter or reference is applied before it."
    return (
        f"Not in the model: {metadata.needed_samples:,} samples must first be "
        f"{markdown_safe(', then '.join(steps))}. `eegnas predict` and `detect` do this."
    )


def _over_time(metadata: Metadata) -> list[str]:
    preparation, lines = metadata.preparation, []
    if preparation.adapt:
        against = (
            f"its first {preparation.adapt:g} s" if isinstance(preparation.adapt, float) else "all of itself"
        )
        lines.append(
            f"Not in the model: each recording must also be adapted to the spectrum of {against}, as `eegnas` does."
        )
    return (
        [*lines, f"Not in the model, but in its scores: {describe_context(preparation)}"]
        if preparation.context
        else lines
    )


def _probabilities(metadata: Metadata) -> list[str]:
    return [f"Probabilities of, in order: {_names(metadata.classes)}.", *_detection(metadata)]


def _value(metadata: Metadata) -> list[str]:
    assert metadata.number
    assert metadata.margins
    return [
        f"{_code(metadata.number.name)} in its own unit. In C, the two ends of its 90 % interval follow.",
        f"That interval reaches {metadata.margins.example:.3g} to either side, and {metadata.margins.recording:.3g} "
        "for the mean over a recording. It comes from the errors on held-out people.",
    ]


def _detection(metadata: Metadata) -> list[str]:
    if metadata.positive is None or metadata.threshold is None:
        return []
    if metadata.detector:
        return [
            f"Events of {_code(metadata.positive)}: {_code(metadata.detector)}, chosen on validation recordings."
        ]
    return [
        f"Detection threshold for {_code(metadata.positive)}: {metadata.threshold:.3g}, from validation data."
    ]


def _calibration(metadata: Metadata, calibrated: Calibrated) -> list[str]:
    sentences = (
        describe_examples(calibrated),
        describe_method(metadata.calibration),
        describe_gain(calibrated),
    )
    return [
        *map(markdown_safe, sentences),
        "This file is for that person, and has no test score. The uncalibrated model's card has the search's.",
    ]


def _scores(scores: dict[str, Any]) -> list[str]:
    titles = {
        "validation": "Validation, which chose the model and so flatters it",
        "nested": "Nested estimate of the procedure, and no test of this file. The same search ran inside each outer "
        "fold, and the tests of their best models were pooled",
        "test": "Test, which chose nothing",
    }
    lines = []
    for part, title in titles.items():
        if found := scores.get(part):
            value = MetricValue(**found["metric"])
            lines.append(
                f"{title}: {value.kind.label} {value.alone} (95 % interval {value.bounds}), on "
                f"{found['examples']:,} examples in {counted(found['groups'], 'group')}."
            )
    return lines if scores.keys() & {"test", "nested"} else [*lines, "This file has no test score."]


def _recalls(test: Scores) -> list[str]:
    each = (
        f"{_code(name)} {percent(scores.recall)}" for name, scores in test.per_class.items() if scores.support
    )
    lines = [f"Recall of each class in that score: {', '.join(each)}."]
    if people := test.person_level:
        low, high = (f"{100 * end:.1f}" for end in people.interval)
        lines.append(
            f"With one answer for each of its {people.people:,} people, the balanced accuracy is "
            f"{percent(people.balanced_accuracy)} (95 % interval {low} to {high})."
        )
    return lines


def _errors(test: NumberScores) -> list[str]:
    r2 = "" if test.r2 is None else f", and R² is {test.r2:.2f}"
    covered = "" if test.coverage is None else f" The intervals held {percent(test.coverage)} of the labels."
    lines = [f"In that score, guessing the median has an error of {test.guessing_mae:.3g}{r2}.{covered}"]
    if people := test.person_level:
        lines.append(
            f"With one answer for each of its {people.people:,} people, the {people.metric.kind.label} is "
            f"{people.metric.alone} (95 % interval {people.metric.bounds})."
        )
    return lines


class _Wording(NamedTuple):
    model: str
    answer: str
    output: Callable[[Metadata], list[str]]
    details: Callable[[Any], list[str]]
    """Of a test score."""


_WORDING: dict[TargetKind, _Wording] = {
    "classes": _Wording("classifier", "one of its classes", _probabilities, _recalls),
    "number": _Wording("regressor", "a value", _value, _errors),
}


def _names(names: Sequence[str]) -> str:
    return ", ".join(map(_code, names))


def _code(text: object) -> str:
    return "`" + " ".join(str(text).replace("`", "'").split()) + "`"
