"""`score`."""

from pathlib import Path
from typing import Any

from eegnas.errors import InputError, suggest
from eegnas.metrics.events.files import UNPAIRED, Unpaired, score_files
from eegnas.units import parse_seconds


def score(
    reference: str | Path,
    found: str | Path,
    *,
    duration: str | float | None = None,
    unpaired: Unpaired | None = None,
    include_training: bool = False,
) -> dict[str, Any]:
    """Score found seizures against the true ones, and return what `eegnas score --json` prints.

    Args:
        reference: A TSV file of the true events, or a folder of them.
        found: What a detector found, in the same form.
        duration: The length of a recording whose files state none.
        unpaired: For a file that only one folder has: `skip` it, or take the absent one to be `empty`.
        include_training: Also score the recordings that the model was trained on.
    """
    if unpaired is not None and unpaired not in UNPAIRED:
        raise InputError(f'--unpaired is "{unpaired}". {suggest(unpaired, UNPAIRED)}')
    seconds = None if duration is None else parse_seconds(duration, "--duration")
    places = Path(reference).expanduser(), Path(found).expanduser()
    return score_files(*places, seconds, unpaired, include_training).summary()
