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
    from eegnas.space.space import built_in_spaces, load_space

    found = [load_space(one) for one in ([name] if name else built_in_spaces())]
    if as_json:
        print_json(
            [
                {
                    "name": space.name,
                    "title": space.file.title,
                    "citation": space.file.citation,
                    "data": space.file.data.name,
                    "architectures": list(space.file.architectures),
                }
                for space in found
            ]
        )
    elif name:
        print(found[0].text, end="")
    else:
        for space in found:
            file = space.file
            print(f"{space.name}.yaml: {file.title}{f', after {file.citation}' if file.citation else ''}")
            print(f"  data: {file.data.name}\n  architectures: {', '.join(file.architectures)}")
