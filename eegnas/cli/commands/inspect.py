"""eegnas inspect"""

from typing import Annotated

from typer import Argument

from eegnas.cli import data_options as options
from eegnas.cli.options import Json, data_options
from eegnas.cli.output import print_json


def inspect(
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    sfreq: options.Sfreq = None,
    channels: options.Channels = None,
    window: options.Window = None,
    first: options.First = None,
    skip_bad: options.SkipBad = False,
    bandpass: options.Bandpass = None,
    notch: options.Notch = None,
    reference: options.Reference = None,
    group_by: options.GroupBy = None,
    json: Json = False,
) -> None:
    """Say what is in a data set, and what about it could mislead."""
    given = data_options(locals())
    from eegnas.data.inspect.summary import inspect_dataset, long_form
    from eegnas.data.load import load_data

    inspection = inspect_dataset(load_data(data, **given))
    if json:
        print_json(inspection.model_dump(mode="json"))
    else:
        print("\n".join(long_form(inspection)))
