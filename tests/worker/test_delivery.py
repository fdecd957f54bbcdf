"""Receivers that hold a webhook without answering it."""

import socket
import threading
import time
from contextlib import suppress

import pytest

from olai.results import Page
from olai_worker import delivery
from tests.support.processes import eventually
from tests.support.record import finished


@pytest.fixture
def silent():
    """It takes connections, and says nothing."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


@pytest.fixture
def services(deploy, stores, silent, receiver):
    hosts = f"{receiver.host},127.0.0.1:{silent.getsockname()[1]}"
    return deploy(**stores, **receiver.settings | {"webhook_hosts": hosts}).services


def end_job(services, port, path=""):
    return finished(services, Page(number=1), webhook=f"http://127.0.0.1:{port}{path}")


def test_a_silent_receiver_delays_no_other(services, silent, receiver, monkeypatch, request):
    monkeypatch.setattr(delivery, "TIMEOUT_SECONDS", 3600)
    monkeypatch.setattr(delivery, "MAX_IN_FLIGHT", delivery.MAX_PER_RECEIVER + 1)
    for number in range(12):
        end_job(services, silent.getsockname()[1], f"/{number}" if number else "")
    path = f"/prompt-{request.node.callspec.id}"
    jobs = {end_job(services, receiver.server_port, path) for _ in range(6)}

    delivery.Dispatcher(services).dispatch()
    eventually(lambda: {event["data"]["id"] for event in receiver.events(path).values()} == jobs)


def test_an_answer_that_trickles_in_is_given_up(services, silent, monkeypatch):
    def trickle():
        with suppress(OSError), silent.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 200 OK\r\nSlow: ")
            for _ in range(2000):
                connection.sendall(b"a")
                time.sleep(0.05)

    monkeypatch.setattr(delivery, "TIMEOUT_SECONDS", 0.5)
    threading.Thread(target=trickle, daemon=True).start()
    end_job(services, silent.getsockname()[1])

    delivery.Dispatcher(services).dispatch()
    eventually(lambda: services.counters.counts()["webhooks"].get(("postponed",)))
