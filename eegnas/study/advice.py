"""What a search found would help it."""

from pydantic import BaseModel


class Advice(BaseModel):
    text: str
    option: str | None = None
    """The flags for a new search, such as `--adapt 30s`."""
