"""Which worker processes are alive."""

import logging
import os
import socket
import time

from olai_shared.errors import SetupError, UnavailableError
from olai_shared.services import Services
from olai_shared.settings import Settings

log = logging.getLogger(__name__)

UPGRADE_POLL_SECONDS = 2


def check_worker(settings: Settings) -> None:
    """Raise unless a worker process on this host has lately been in touch with the broker."""
    with Services(settings) as services:
        if not any(name.endswith(f"@{socket.gethostname()}") for name in services.counters.workers()):
            raise UnavailableError("no worker on this host is in touch with the broker")


def await_upgrade(settings: Settings) -> None:
    """Until the schema and every live worker are this release's, so that its API may accept jobs."""
    said = None
    with Services(settings) as services:
        while obstacle := _obstacle(services):
            if obstacle != said:
                log.info("waiting: %s", said := obstacle)
            time.sleep(UPGRADE_POLL_SECONDS)


def _obstacle(services: Services) -> str | None:
    try:
        services.database.check()
    except (SetupError, UnavailableError) as error:
        return str(error)
    try:
        others = services.counters.workers_of_other_releases()
    except UnavailableError:  # An API is of use without the broker, so it must be able to start.
        return None
    return f"{len(others)} worker processes are of another release" if others else None


def process_name() -> str:
    return f"{os.getpid()}@{socket.gethostname()}"
