"""Clients that stall. Each holds out for longer than the test waits, so no answer comes from their timing out."""

import socket
from contextlib import ExitStack

import httpx
import pytest

from olai_api.connections import HEADER_BYTES, HEADER_SECONDS, MAX_CONNECTIONS
from tests.support import scans
from tests.support.deployment import post

UPLOAD = "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Type: multipart/form-data; boundary=b\r\n"
STALLS = {
    "silent": "",
    "in the headers": "GET /healthz HTTP/1.1\r\nHost: loc",
    "in a second request": "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\nGET /hea",
    "in a refused body": f"{UPLOAD}Content-Length: 1000\r\n\r\n--b",
    "in an accepted body": f"{UPLOAD}Authorization: Bearer KEY\r\nContent-Length: 1000\r\n\r\n--b",
    "never closing": "GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n",
}


@pytest.fixture
def connect(service):
    with ExitStack() as stack:

        def opened(sent):
            connection = stack.enter_context(socket.create_connection(("127.0.0.1", service.port), timeout=60))
            connection.sendall(sent.encode())
            return connection

        yield opened


@pytest.mark.parametrize("stall", STALLS)
def test_a_scan_is_accepted_beside_300_connections_that_have_stalled(connect, stall, key, http):
    for _ in range(300):
        connect(STALLS[stall].replace("KEY", key))
    http.timeout = httpx.Timeout(HEADER_SECONDS - 1)
    assert post(http, scans.document()).status_code == 202


def test_at_the_limit_of_connections_the_longest_stalled_makes_room(connect, http):
    resource = pytest.importorskip("resource")
    if resource.getrlimit(resource.RLIMIT_NOFILE)[0] < 2 * MAX_CONNECTIONS:
        pytest.skip(f"needs `ulimit -n {2 * MAX_CONNECTIONS}`")
    first, *_, last = (connect("GET /healthz HTTP/1.1\r\n") for _ in range(MAX_CONNECTIONS + 10))

    assert http.get("/healthz", timeout=HEADER_SECONDS - 1).status_code == 200
    assert first.recv(100) == b""
    last.sendall(b"Host: localhost\r\n\r\n")
    assert last.recv(100).startswith(b"HTTP/1.1 200")


def test_headers_without_end_are_refused(connect):
    assert connect("GET / HTTP/1.1\r\nCookie: " + "a" * HEADER_BYTES).recv(100).split()[1:2] in ([], [b"431"])
