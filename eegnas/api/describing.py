"""`describe`."""

from pathlib import Path
from typing import Any

from eegnas.api.inputs import choose, fit_to_data
from eegnas.data.options import takes_data_options


@takes_data_options()
def describe(
    architecture: str,
    data: Any = None,
    *,
    space: str | Path | None = None,
    length: float | None = None,
    db: str | Path = "trials_db",
    storage: str | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """An architecture's layers, parameters and MACs, as `eegnas describe --json` prints them. Nothing is trained.

    The arguments are that command's flags. `data` is as for `search`.
    """
    return fit_to_data(choose(architecture, space, db, storage), data, length, **reading).description()
