"""`eegnas spaces`."""

from typing import Annotated

from typer import Argument

from eegnas.cli.options import Json
from eegnas.cli.output import print_json


def spaces(
    name: Annotated[str | None, Argument(help="Print this space's YAML, to copy and change.")] = None,
    as_json: Json = False,
) -> None:
    """List the built-in search spaces."""
    from eegnas.api import papers

    found = papers.spaces(name)
    if as_json:
        print_json(found)
    elif name:
        print(found[0]["text"], end="")
    else:
        for space in found:
            after = f", after {space['citation']}" if space["citation"] else ""
            print(f"{space['name']}.yaml: {space['title']}{after}")
            print(f"  data: {space['data']}\n  architectures: {', '.join(space['architectures'])}")
