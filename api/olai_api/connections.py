"""Keeps a slow or silent client from holding up the others.

gunicorn's threaded worker gives one of a few threads to a connection as soon as it opens. Here a connection waits in
the event loop until its headers are whole, and then gets a thread of its own. What is scarce is a slot, which a
request holds while the application works on it, and not while it waits for the client or for a worker.
"""

import selectors
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from gunicorn.http.errors import ParseException
from gunicorn.util import close_graceful
from gunicorn.workers.gthread import STOP_KEEPALIVE_LINGER, TConn, ThreadWorker

MAX_CONNECTIONS = 1000
"""Of one process. At the limit, the one that has waited longest for its headers makes room."""
HEADER_SECONDS = 15
HEADER_BYTES = 1 << 16
READ_BYTES = 1 << 16
SILENCE_SECONDS = 60
"""A client that stops sending a body, or reading one, loses its connection after this long."""
SEND_BYTES = 1 << 16
"""The timeout of `sendall` is for all that it is given, so it gets no more than this at once."""
DISCARD_SECONDS = 20

_held: ContextVar[threading.Semaphore | None] = ContextVar("held", default=None)
"""The slots, while this thread has one of them."""


class Worker(ThreadWorker):  # type: ignore[misc]
    def get_thread_pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(MAX_CONNECTIONS)  # threads are made only as they are needed

    def enqueue_req(self, conn: TConn) -> None:
        conn.init()
        conn.data_ready, conn.parser.unreader.max_body_chunk = True, READ_BYTES
        conn.sock.setblocking(False)
        if _receive_headers(conn):
            super().enqueue_req(conn)
            return
        conn.timeout = time.monotonic() + HEADER_SECONDS
        self.pending_conns.append(conn)
        self.poller.register(conn.sock, selectors.EVENT_READ, partial(self._on_header_bytes, conn))

    def _on_header_bytes(self, conn: TConn, client: socket.socket) -> None:
        if _receive_headers(conn):
            self.on_pending_socket_readable(conn, client)

    def murder_pending(self) -> None:
        if self.pending_conns and self.nr_conns >= MAX_CONNECTIONS:
            self.pending_conns[0].timeout = 0
        if not self.alive:
            for conn in self.pending_conns:
                conn.timeout = min(conn.timeout, time.monotonic() + STOP_KEEPALIVE_LINGER)
        super().murder_pending()

    def handle(self, conn: TConn) -> bool:
        if not (keep_alive := bool(super().handle(conn))):
            close_graceful(conn.sock)  # It waits for the client, so the event loop must not be left to do it.
        return keep_alive

    def finish_request(self, conn: TConn, handled: Future[bool]) -> None:
        if conn.sock.fileno() < 0:
            self.nr_conns -= 1
        else:
            super().finish_request(conn, handled)


def _receive_headers(conn: TConn) -> bool:
    """Buffer what has arrived. True once the parser can take or refuse the request without waiting."""
    unreader = conn.parser.unreader
    while b"\r\n\r\n" not in (received := unreader.buf.getvalue()).lstrip(b"\r\n"):
        try:
            more = conn.sock.recv(HEADER_BYTES) if len(received) < HEADER_BYTES else b""
        except BlockingIOError:
            return False
        except OSError:
            more = b""
        if not more:
            with suppress(OSError):
                conn.sock.shutdown(socket.SHUT_RD)
            break
        unreader.unread(unreader.take_buffered() + more)
    return True


def with_slots(app: WSGIApplication, count: int) -> WSGIApplication:
    """At most `count` requests are inside `app` at once, not counting those that wait `without_slot`."""
    slots = threading.Semaphore(count)

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterator[bytes]:
        _limit_silence(environ["gunicorn.socket"])
        body = environ["wsgi.input"]
        environ["wsgi.input"] = _Body(body)
        with _holding(slots):
            response: Any = app(environ, start_response)
        try:
            chunks = iter(response)
            while True:
                with _holding(slots):
                    chunk = next(chunks, None)
                if chunk is None:
                    break
                for start in range(0, len(chunk), SEND_BYTES):
                    yield chunk[start : start + SEND_BYTES]
        finally:
            response.close()
            _discard(body)

    return answer


@contextmanager
def without_slot() -> Iterator[None]:
    """Lend this request's slot out while it waits."""
    if slots := _held.get():
        slots.release()
    try:
        yield
    finally:
        if slots:
            slots.acquire()


@contextmanager
def _holding(slots: threading.Semaphore) -> Iterator[None]:
    with slots:
        token = _held.set(slots)
        try:
            yield
        finally:
            _held.reset(token)


def _limit_silence(client: socket.socket) -> None:
    client.settimeout(SILENCE_SECONDS)
    # Otherwise a socket is writable again only when a third of its buffer has gone, which can be over a megabyte.
    with suppress(OSError):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, SEND_BYTES)


class _Body:
    def __init__(self, body: InputStream) -> None:
        self._body = body

    def read(self, size: int = -1) -> bytes:
        with without_slot():
            return self._body.read(size)


def _discard(body: InputStream) -> None:
    """Many clients read no answer until they have sent everything, and would take an early refusal for a reset."""
    give_up = time.monotonic() + DISCARD_SECONDS
    with suppress(OSError, ParseException):
        while time.monotonic() < give_up and body.read(READ_BYTES):
            pass
