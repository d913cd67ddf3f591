"""`inspect`."""

from typing import Any

from eegnas.api.inputs import read_data
from eegnas.data.build.assemble import build
from eegnas.data.dataset import Dataset
from eegnas.data.inspect.one_recording import RecordingInspection, inspect_recording, is_one_recording
from eegnas.data.inspect.summary import Inspection, inspect_dataset
from eegnas.data.options import DataOptions, takes_data_options
from eegnas.data.recognition import recognise


@takes_data_options()
def inspect(data: Any, **reading: Any) -> dict[str, Any]:
    """What is in a data set, and what about it could mislead, as `eegnas inspect --json` prints it.

    `data` is what `load_data` or `from_arrays` gave, or anything that `load_data` takes. For one recording
    without `events`, it gives that recording's channels, units, rate, gaps and events.
    """
    return look_at(data, **reading).model_dump(mode="json")


def look_at(data: Any, **reading: Any) -> Inspection | RecordingInspection:
    if data is None or isinstance(data, Dataset):
        return inspect_dataset(read_data(data, None, **reading))
    options = DataOptions.parse(**reading)
    catalog = recognise(data, options)[0]
    if is_one_recording(catalog, options):
        return inspect_recording(catalog, options)
    return inspect_dataset(build(catalog, options))
