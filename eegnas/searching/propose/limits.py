"""Why an architecture is not worth training, found by arithmetic alone."""

from math import log
from typing import NamedTuple

from eegnas.space.architecture import Architecture
from eegnas.study.records import Cause, Settings

IMPOSSIBLE = 100.0
"""The excess of an architecture that cannot be built."""


class Refusal(NamedTuple):
    cause: Cause
    reason: str
    excess: float
    """How far it is from acceptable: the logarithm of its size over the limit, summed over the limits."""


def over_limits(
    architecture: Architecture, settings: Settings, latency_ms: float, seconds: float, allowed_seconds: float
) -> Refusal | None:
    """`latency_ms` is a lower bound, and `seconds` are what its whole training would take."""
    a = architecture
    checks: list[tuple[Cause, float, float | None, str]] = [
        ("limit", a.params, settings.max_params, "{:,} parameters, over the limit of {:,}"),
        ("limit", a.ram_bytes, settings.max_ram_bytes, "{:,} bytes of RAM, over the limit of {:,}"),
        (
            "limit",
            latency_ms,
            settings.max_latency_ms,
            "a latency above {:.3g} ms, over the limit of {:g} ms",
        ),
        (
            "too_slow",
            seconds,
            max(allowed_seconds, 1e-3),
            "it would train for about {:.0f} s, and may take {:.0f} s",
        ),
    ]
    over = [
        Refusal(cause, words.format(size, limit), log(size / limit))
        for cause, size, limit, words in checks
        if limit and size > limit
    ]
    return over[0]._replace(excess=sum(own.excess for own in over)) if over else None
