"""`eegnas node`."""

from typing import Annotated

from typer import Argument, Option


def node(
    address: Annotated[
        str, Argument(metavar="HOST:PORT", help="The head's address, as `search --ray` takes it.")
    ],
    head: Annotated[bool, Option("--head", help="This machine is the head.")] = False,
    cores: Annotated[int | None, Option(min=0, help="The cores to offer: by default all.")] = None,
    gpus: Annotated[int | None, Option(min=0, help="The GPUs to offer: by default all.")] = None,
) -> None:
    """Run a node of a Ray cluster, with Ray's calls to outside hosts switched off."""
    from eegnas.workers.ray.node import run_node

    run_node(address, head, cores, gpus)
