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
    """Say what is in a data set or one recording, and what about it could mislead."""
    from eegnas.api.inspecting import look_at
    from eegnas.data.inspect.one_recording import RecordingInspection, recording_lines
    from eegnas.data.inspect.summary import long_form

    found = look_at(data, **reading)
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        print(
            "\n".join(recording_lines(found) if isinstance(found, RecordingInspection) else long_form(found))
        )
