"""Loopback ports that stay free for their server, even while it is down."""

import atexit
import random
import socket
from contextlib import ExitStack, suppress

PORTS = range(11_000, 21_000)
"""Below those that the kernel hands to outgoing connections."""

_claims = ExitStack()
atexit.register(_claims.close)


def free_port():
    """One that no test process has had or will get."""
    while True:
        port = random.SystemRandom().choice(PORTS)
        with suppress(OSError):
            # The UDP port of the same number is the claim, which other processes can see.
            _claims.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
            return port
