"""Which class a name means, and which of two is the one to find."""

import re
from collections.abc import Sequence

from eegnas.data.seizures import seizure_class

_NEGATIVE = re.compile(
    r"0|false|neg(ative)?|no|hc|ctrl?|cn|bckg|(non[\W_]?|no[\W_]|not[\W_]).+|.+[\W_]free"
    r"|(controls?|healthy|normal|rest(ing)?|background|baseline|standard|interictal)([\W_].*)?",
    re.IGNORECASE,
)


def find_class(name: str, classes: Sequence[str]) -> str | None:
    """The class of this name. Upper and lower case count only if they tell two classes apart."""
    return (
        name if name in classes else next((other for other in classes if other.lower() == name.lower()), None)
    )


def positive_class(classes: Sequence[str], named: str | None) -> str | None:
    """Of two classes: the named one, the seizures, or the one that is not the controls. None if no name tells."""
    if len(classes) != 2:
        return None
    others = [name for name in classes if not _NEGATIVE.fullmatch(name)]
    return named or seizure_class(classes) or (others[0] if len(others) == 1 else None)
