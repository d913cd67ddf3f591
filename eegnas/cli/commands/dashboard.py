"""`eegnas dashboard`."""

from contextlib import suppress
from typing import Annotated

from typer import Option

from eegnas.cli import options
from eegnas.cli.output import note


def dashboard(
    port: Annotated[
        int, Option(min=0, max=65535, help="The port to serve on. With 0 it takes any free one.")
    ] = 8080,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
) -> None:
    """Watch studies in the Optuna dashboard, on this machine only."""
    from eegnas.reporting.dashboard.server import dashboard_server
    from eegnas.study.storage.store import Store

    with dashboard_server(Store(db, storage), port) as server, suppress(KeyboardInterrupt):
        print(f"http://127.0.0.1:{server.server_port}/dashboard/", flush=True)
        note("Open that address in a browser. Ctrl-C stops the dashboard, and any search goes on.")
        server.serve_forever()
