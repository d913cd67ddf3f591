"""What headsets' programs write in the lines above their numbers: OpenBCI, Emotiv and PhysioNet among them."""

import re
from collections.abc import Sequence

_NUMBER = r"(\d{1,7}(?:[.,]\d{1,9})?)"
_RATE = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:rate|freq|frequency)|sampling|\bsfreq|\bsrate|\bfs)(?: ?\(hz\))?\s?[:=]\s{{0,9}}"
    rf"(?:eeg_)?{_NUMBER}( ?khz)?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"sample interval \((\d{1,3}\.\d{1,12}) sec\)", re.IGNORECASE)
_CHANNELS = re.compile(r"number of channels ?= ?(\d{1,4})", re.IGNORECASE)
_LABELS = re.compile(r"\blabels:([^,]+)")


def stated_rate(titles: Sequence[str], header: Sequence[str]) -> float | None:
    if match := _RATE.search("\n".join(titles)):
        rate = float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    elif (match := _INTERVAL.search("\n".join(header))) and float(match[1]):
        rate = round(1 / float(match[1]), 3)
    else:
        return None
    return rate if 1 <= rate <= 1e6 else None


def stated_channels(titles: Sequence[str]) -> int | None:
    """How many columns of EEG follow OpenBCI's counter."""
    text = "\n".join(titles)
    match = "openbci" in text.lower() and _CHANNELS.search(text)
    return int(match[1]) if match else None


def stated_header(titles: Sequence[str], columns: int) -> list[str] | None:
    """Emotiv's older exports name their columns inside the title."""
    match = _LABELS.search("\n".join(titles))
    labels = match[1].split() if match else []
    return [*labels, ""][:columns] if labels and len(labels) in (columns, columns - 1) else None
