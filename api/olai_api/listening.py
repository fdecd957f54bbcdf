"""Where the API may listen."""

import ipaddress
import socket

from olai_shared.errors import SetupError
from olai_shared.services import Services
from olai_shared.settings import Settings


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    """Take the port, or refuse in one line. Only loopback may be taken until a key exists."""
    with Services(settings) as services:
        services.require_schema()
        services.database.keep_reserve()
        if not is_loopback(host) and not services.keys.exist():
            raise SetupError(f"listening on {host} needs an API key: make one with `olai keys create TENANT`")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise SetupError(f"cannot listen on {host} port {port}: {error.strerror}") from None


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False
