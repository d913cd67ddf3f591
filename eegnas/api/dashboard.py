"""`dashboard`."""

import threading
from pathlib import Path
from typing import Self
from wsgiref.simple_server import WSGIServer

from eegnas.reporting.dashboard.server import dashboard_server
from eegnas.study.storage.store import Store


def dashboard(*, port: int = 8080, db: str | Path = "trials_db", storage: str | None = None) -> "Dashboard":
    """Serve the Optuna dashboard to this machine, in the background, until it is stopped or the program ends.

    With `port=0` it takes any free one.
    """
    return Dashboard(dashboard_server(Store(db, storage), port))


class Dashboard:
    """A dashboard that is being served. A `with` block stops it at its end."""

    def __init__(self, server: WSGIServer) -> None:
        self._server = server
        self._thread = threading.Thread(target=server.serve_forever, name="dashboard", daemon=True)
        self._thread.start()

    @property
    def url(self) -> str:
        """The address to open in a browser."""
        return f"http://127.0.0.1:{self._server.server_port}/dashboard/"

    def wait(self) -> None:
        """Keep the program running until Ctrl-C, or until another thread stops the dashboard."""
        while self._thread.is_alive():
            self._thread.join(1)  # On Windows a wait without a limit does not hear Ctrl-C.

    def stop(self) -> None:
        """Stop serving, and free the port. Searches go on."""
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url}>"

    def _repr_html_(self) -> str:
        return f'<a href="{self.url}" target="_blank">{self.url}</a>'
