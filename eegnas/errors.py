"""The two errors that reach users as a message rather than a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

from eegnas.keywords import with_keywords


class Message(Exception):
    """Its text names the command line's flags. In Python those are reworded as keyword arguments."""

    names_flags = False

    def __str__(self) -> str:
        return worded(super().__str__())


def worded(text: str) -> str:
    return text if Message.names_flags else with_keywords(text)


class InputError(Message, ValueError):
    """Something the user gave cannot be used. The text names the thing, the cause and the way out."""


class NeedsOption(InputError):
    """A refusal that goes away if the same command is run with any one of the flags in `ways_out`."""

    def __init__(self, message: str, *ways_out: str) -> None:
        super().__init__(message)
        self.ways_out = ways_out

    def __str__(self) -> str:
        """In Python it ends with the ways out. The command line prints whole commands instead."""
        text = super().__str__()
        unsaid = [way for way in map(worded, self.ways_out) if way not in text and not self.names_flags]
        return f"{text} Give {', or '.join(unsaid)}." if unsaid else text


class RunError(Message, RuntimeError):
    """The input was fine, but the work could not be done."""


def suggest(word: object, valid: Iterable[str]) -> str:
    """A sentence with the nearest valid spelling, or else with all of them."""
    options = list(valid)
    if near := get_close_matches(str(word).lower(), options, n=1):
        return f'Did you mean "{near[0]}"?'
    return f"Choose from {', '.join(options)}." if options else "There is none to choose from."
