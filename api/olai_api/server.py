"""Running the API under gunicorn."""

import logging
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from gunicorn.http.errors import ParseException
from werkzeug.wsgi import ClosingIterator

from olai_api.app import create_app
from olai_api.listening import is_loopback, listen
from olai_shared import logs
from olai_shared.services import Services
from olai_shared.settings import Settings

SILENCE_SECONDS = 60
"""A caller that stops sending or reading for this long loses its connection, and frees its thread."""
DISCARD_SECONDS = 20


def run_api(settings: Settings, host: str, port: int, processes: int) -> None:
    """Serve until stopped. SIGTERM lets the requests under way finish."""
    logs.configure(settings.log_level)
    options = {
        "bind": f"fd://{listen(settings, host, port).detach()}",
        "workers": processes,
        "worker_class": "gthread",
        "threads": settings.api_threads,
        "keepalive": 15,
        "control_socket_disable": True,
        "logger_class": _RootLogger,
    }
    _Server(
        options, lambda serving: create_app(Services(settings), public=not is_loopback(host), serving=serving)
    ).run()


class _Server(BaseApplication):  # type: ignore[misc]
    """Each process makes its application after the fork."""

    def __init__(self, options: dict[str, Any], make_app: Callable[[Callable[[], bool]], Flask]) -> None:
        self._options, self._make_app = options, make_app
        self._worker: Any = None
        super().__init__()

    def load_config(self) -> None:
        def post_fork(_arbiter: Any, worker: Any) -> None:
            self._worker = worker

        for name, value in (self._options | {"post_fork": post_fork}).items():
            self.cfg.set(name, value)

    def load(self) -> WSGIApplication:
        return _with_timeouts(self._make_app(lambda: bool(self._worker.alive)))


def _with_timeouts(app: WSGIApplication) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["gunicorn.socket"].settimeout(SILENCE_SECONDS)
        return ClosingIterator(app(environ, start_response), lambda: _discard(environ["wsgi.input"]))

    return answer


def _discard(body: InputStream) -> None:
    """Many clients read no answer until they have sent everything, and would take an early refusal for a reset."""
    give_up = time.monotonic() + DISCARD_SECONDS
    with suppress(OSError, ParseException):
        while time.monotonic() < give_up and body.read(1 << 16):
            pass


class _RootLogger(Logger):  # type: ignore[misc]
    """Leaves gunicorn's own messages to the JSON log."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.WARNING
        self.error_log.propagate = True
