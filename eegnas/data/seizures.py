"""Which labels mean a seizure. Events, classes and blocks of time all go by this."""

import re
from collections.abc import Sequence

SEIZURE, BACKGROUND = "seizure", "background"
_NAME = re.compile(r"(?:sz|seiz|seizures?|ictal)([_\- ].*)?", re.IGNORECASE)


def is_seizure(label: str) -> bool:
    """True for `ictal` and `sz_foc_a`, and false for `interictal` and `seizure-free`."""
    return bool(_NAME.fullmatch(label)) and not re.search(r"[_\- ]free", label.lower())


def seizure_class(classes: Sequence[str]) -> str | None:
    """The one class that means seizure. Among several, it is the one whose name says nothing more."""
    found = [name for name in classes if is_seizure(name)]
    plain = [name for name in found if name.isalpha()]
    return found[0] if len(found) == 1 else next(iter(plain), None)
