"""Running a worker."""

import os
import socket
from collections.abc import Sequence

from olai.errors import InvalidOptionError
from olai_shared import logs
from olai_shared.errors import UnavailableError
from olai_shared.messages import QUEUES
from olai_shared.services import Services
from olai_shared.settings import Settings


def run_worker(queues: Sequence[str], concurrency: int) -> int:
    """Take tasks from `queues`, or from all, until stopped. SIGTERM lets the running stages finish."""
    if unknown := sorted(set(queues) - set(QUEUES)):
        raise InvalidOptionError(f"queues: {unknown[0]!r} is not one of {', '.join(QUEUES)}")
    from olai_worker.app import app, settings

    logs.configure(settings.log_level)
    with Services(settings) as services:
        services.require_schema()
    worker = app.Worker(
        hostname=process_name(),
        queues=list(queues or QUEUES),
        concurrency=concurrency,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def check_worker(settings: Settings) -> None:
    """Raise unless a worker process on this host has lately been in touch with the broker."""
    with Services(settings) as services:
        if not any(name.endswith(f"@{socket.gethostname()}") for name in services.tallies.workers()):
            raise UnavailableError("no worker on this host is in touch with the broker")


def process_name() -> str:
    return f"{os.getpid()}@{socket.gethostname()}"
