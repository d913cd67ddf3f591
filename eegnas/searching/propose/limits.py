"""Why an architecture is not worth training, found by arithmetic alone."""

from math import log
from typing import NamedTuple

from eegnas.firmware.device import DeviceCost
from eegnas.searching.device_costs import least_room
from eegnas.space.architecture import Architecture
from eegnas.study.info import Settings, StudyInfo
from eegnas.study.records import Cause

IMPOSSIBLE = 100.0
"""The excess of an architecture that cannot be built."""
_Check = tuple[Cause, float, float | None, str]


class Refusal(NamedTuple):
    cause: Cause
    reason: str
    excess: float
    """How far it is from acceptable: the logarithm of its size over the limit, summed over the limits."""


def over_limits(
    architecture: Architecture, info: StudyInfo, latency_ms: float, seconds: float, allowed_seconds: float
) -> Refusal | None:
    """`latency_ms` is 0 if it is not known, and `seconds` are what its whole training would take."""
    a, settings = architecture, info.settings
    flash, ram = least_room(a, info.data) if settings.on_device else (0, a.ram_bytes)
    checks: list[_Check] = [
        ("limit", a.params, settings.max_params, "{:,} parameters, over the limit of {:,}"),
        *_room(flash, ram, settings),
        (
            "limit",
            latency_ms,
            settings.max_latency_ms,
            "a latency of {:.3g} ms, over the limit of {:g} ms",
        ),
        (
            "too_slow",
            seconds,
            max(allowed_seconds, 1e-3),
            "it would train for about {:.0f} s, and may take {:.0f} s",
        ),
    ]
    return _worst(checks)


def over_the_device(cost: DeviceCost, settings: Settings) -> Refusal | None:
    """Once there is a graph."""
    return _worst(_room(cost.most_flash_bytes, cost.ram_bytes, settings))


def _room(flash: int, ram: int, settings: Settings) -> list[_Check]:
    return [
        ("limit", ram, settings.max_ram_bytes, "{:,} bytes of RAM, over the limit of {:,}"),
        ("limit", flash, settings.max_flash_bytes, "{:,} bytes of flash, over the limit of {:,}"),
    ]


def _worst(checks: list[_Check]) -> Refusal | None:
    over = [
        Refusal(cause, words.format(size, limit), log(size / limit))
        for cause, size, limit, words in checks
        if limit and size > limit
    ]
    return over[0]._replace(excess=sum(refusal.excess for refusal in over)) if over else None
