"""`eegnas inspect`."""

from typing import Annotated, Any

from typer import Argument

from eegnas.cli.data_options import DATA_HELP, data_flags
from eegnas.cli.options import Json
from eegnas.cli.output import print_json


@data_flags()
def inspect(
    data: Annotated[str, Argument(metavar="DATA", help=DATA_HELP)],
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Say what is in a data set, and what about it could mislead."""
    from eegnas.data.inspect.summary import inspect_dataset, long_form
    from eegnas.data.load import load_data

    inspection = inspect_dataset(load_data(data, **reading))
    if as_json:
        print_json(inspection.model_dump(mode="json"))
    else:
        print("\n".join(long_form(inspection)))
