"""`inspect`."""

from typing import Any

from eegnas.api.inputs import read_data
from eegnas.data.inspect.summary import inspect_dataset
from eegnas.data.options import takes_data_options


@takes_data_options()
def inspect(data: Any, **reading: Any) -> dict[str, Any]:
    """What is in a data set, and what about it could mislead, as `eegnas inspect --json` prints it.

    `data` is what `load_data` or `from_arrays` gave, or anything that `load_data` takes.
    """
    return inspect_dataset(read_data(data, None, **reading)).model_dump(mode="json")
