"""The microcontroller that costs are counted on."""

from pydantic import BaseModel, ConfigDict

from eegnas.errors import InputError, suggest

TARGET = "cortex-m4"
_CLOCK_HZ = 64e6
_CYCLES_AN_INSTRUCTION = 1.2, 2.0
"""Most of a Cortex-M4's instructions take one cycle. Loads, branches and waits for flash take two or three."""
_CODE_ERROR = 0.15


class DeviceCost(BaseModel):
    """Of a model's C file in float, as the cost model gives it."""

    model_config = ConfigDict(frozen=True)

    instructions: int
    """For one window, with its filters."""
    instructions_per_second: int
    flash_bytes: int
    code_bytes: int
    """The part of the flash that is estimated. The rest is known."""
    ram_bytes: int

    @property
    def most_flash_bytes(self) -> int:
        return self.flash_bytes + round(_CODE_ERROR * self.code_bytes)


def check_target(target: str) -> None:
    if target.strip().lower() != TARGET:
        raise InputError(f'--target "{target}" is not known. {suggest(target, [TARGET])}')


def core_share(instructions_per_second: float) -> tuple[float, float]:
    """The least and the most that is to be expected, of a core at 64 MHz."""
    least, most = _CYCLES_AN_INSTRUCTION
    return least * instructions_per_second / _CLOCK_HZ, most * instructions_per_second / _CLOCK_HZ
