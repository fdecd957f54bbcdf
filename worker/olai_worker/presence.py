"""Which worker processes are alive."""

import os
import socket

from olai_shared.errors import UnavailableError
from olai_shared.services import Services
from olai_shared.settings import Settings


def check_worker(settings: Settings) -> None:
    """Raise unless a worker process on this host has lately been in touch with the broker."""
    with Services(settings) as services:
        if not any(name.endswith(f"@{socket.gethostname()}") for name in services.counters.workers()):
            raise UnavailableError("no worker on this host is in touch with the broker")


def process_name() -> str:
    return f"{os.getpid()}@{socket.gethostname()}"
