"""optuna-dashboard, served on loopback."""

import warnings
from contextlib import suppress
from importlib.resources import files
from socketserver import ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

from bottle import HTTPResponse

from eegnas.errors import InputError, RunError
from eegnas.reporting.dashboard.buttons import replace_buttons
from eegnas.reporting.dashboard.extras import show_study
from eegnas.study.storage.editing import restore
from eegnas.study.storage.locks import claimed
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import StoredStudy

_STYLE = "<style>main p { white-space: normal; overflow-wrap: anywhere; }</style>"
_POLICY = "Content-Security-Policy"


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True


class _Quiet(WSGIRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        """Not a line for every request."""


def _wrap_long_lines(app: Any) -> None:
    """The page puts each attribute of a trial on one line, so a long architecture makes it several screens wide."""
    route = next(route for route in app.routes if route.rule.startswith("/dashboard"))
    html = files("optuna_dashboard").joinpath("index.html").read_text().replace("</head>", f"{_STYLE}</head>")

    @app.get(route.rule)
    def page() -> HTTPResponse:
        theirs = route.callback()
        theirs.close()
        return HTTPResponse(html, headers={_POLICY: theirs.headers[_POLICY]})


def dashboard_server(store: Store, port: int) -> WSGIServer:
    from optuna.artifacts import FileSystemArtifactStore
    from optuna_dashboard import wsgi

    for name in store.renamed_elsewhere():
        with suppress(InputError, RunError), claimed(store, name), store.explained():
            restore(store, StoredStudy(store, name).info)
            show_study(StoredStudy(store, name))
    # Its chart of importances warns the terminal of every choice that few trials reached.
    warnings.filterwarnings("ignore", "Some regimes for parameter")
    app = wsgi(store.storage, FileSystemArtifactStore(store.artifacts))
    replace_buttons(app, store)
    _wrap_long_lines(app)
    try:
        return make_server("127.0.0.1", port, app, _Server, _Quiet)
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --port."
        ) from None
