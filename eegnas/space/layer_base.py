"""What all layers share.

A shape has no batch axis, and puts time first and features last: (time, features) for a sequence,
(time, rows, features) for an image or for channels kept apart, and (features,) once time is gone.
"""

from typing import Annotated, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

Shape = tuple[int, ...]
Count = Annotated[int, Field(ge=1, le=1_000_000, strict=True)]
Share = Annotated[float, Field(ge=0, lt=1)]


class Impossible(Exception):
    """An architecture that cannot be built for this input."""


class Cost(NamedTuple):
    shape: Shape
    params: int = 0
    macs: int = 0


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class BaseLayer(Strict):
    is_linear: ClassVar[bool] = False
    """Whether it ends in a matrix product with learned weights, which can be stored in 8 bits."""

    def cost(self, shape: Shape) -> Cost:
        return Cost(shape)

    @property
    def step(self) -> int:
        """By how much the layer lowers the rate."""
        return int(getattr(self, "stride", 1))

    def __str__(self) -> str:
        parts = []
        for key, field in type(self).model_fields.items():
            value = getattr(self, key)
            if field.is_required():
                parts.append(" ".join(map(str, value)) if isinstance(value, tuple) else str(value))
            elif value != field.default:
                word = key if value is True else f"no_{key}" if value is False else f"{key}={value}"
                parts.append(value if isinstance(value, str) else word)
        name = type(self).model_fields["kind"].default
        return f"{name}({','.join(parts)})" if parts else name
