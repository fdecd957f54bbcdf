"""Running the API under gunicorn."""

import logging
import resource
from collections.abc import Callable
from typing import Any
from wsgiref.types import WSGIApplication

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from olai_api import connections
from olai_api.app import create_app
from olai_api.listening import is_loopback, listen
from olai_shared import logs
from olai_shared.services import Services
from olai_shared.settings import Settings

FILES_PER_CONNECTION = 4
"""Its socket, its temporary files and a socket to a store."""


def run_api(settings: Settings, host: str, port: int, processes: int) -> None:
    """Serve until stopped. SIGTERM lets the requests under way finish."""
    logs.configure(settings.log_level)
    _allow_open_files(FILES_PER_CONNECTION * connections.MAX_CONNECTIONS)
    options = {
        "bind": f"fd://{listen(settings, host, port).detach()}",
        "workers": processes,
        "worker_class": connections.Worker,
        "worker_connections": connections.MAX_CONNECTIONS,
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
        return connections.with_slots(self._make_app(lambda: bool(self._worker.alive)), self.cfg.threads)


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))


class _RootLogger(Logger):  # type: ignore[misc]
    """Leaves gunicorn's own messages to the JSON log."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.WARNING
        self.error_log.propagate = True
