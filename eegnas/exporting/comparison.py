"""What a model loses in int8."""

from typing import NamedTuple

from eegnas.metrics.scores import AnyScores
from eegnas.runtime.metadata import Metadata

ALLOWED_LOSS = 0.01
"""Of the score: a point, or a hundredth of the error of guessing."""


class Figures(NamedTuple):
    """Of one form of a model, on this machine."""

    bytes: int
    """A LiteRT file without its description, or the constants of a C file."""
    latency_ms: float | None
    test: AnyScores | None


def loss_warnings(trial: int, plain: Figures, small: Figures) -> list[str]:
    before, after = plain.test, small.test
    if not (before and after) or before.metric.score - after.metric.score <= ALLOWED_LOSS:
        return []
    return [
        f"In int8, trial {trial} does worse on the test part: its {after.metric.kind.label} of "
        f"{before.metric.alone} becomes {after.metric.alone}."
    ]


def described_in_int8(metadata: Metadata, small: Figures, warnings: list[str]) -> Metadata:
    """The float model's scores are not this file's."""
    scores = {"test": small.test.summary()} if small.test else {}
    origin, cautions = metadata.origin | {"int8": True}, (*warnings, *metadata.cautions)
    return metadata.model_copy(update={"scores": scores, "origin": origin, "cautions": cautions})
