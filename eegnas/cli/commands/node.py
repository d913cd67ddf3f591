"""`eegnas node`."""

from typing import Annotated

from typer import Argument, Option


def node(
    address: Annotated[str, Argument(metavar="HOST:PORT", help="The head's, as `search --ray` takes it.")],
    head: Annotated[bool, Option("--head", help="This machine is the head.")] = False,
    cores: Annotated[int | None, Option(min=0, help="By default all that this process may use.")] = None,
    gpus: Annotated[int | None, Option(min=0, help="By default all that Ray finds.")] = None,
) -> None:
    """Run a node of a Ray cluster, with Ray's calls to outside hosts switched off."""
    from eegnas.workers.ray.node import run_node

    run_node(address, head, cores, gpus)
