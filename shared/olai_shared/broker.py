"""Celery on Redis: sending chains, and looking into the queues."""

import json
import logging
import ssl
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import kombu.exceptions
import redis
from celery import Celery, canvas, signals
from redis.backoff import NoBackoff
from redis.retry import Retry

from olai_shared.errors import UnavailableError
from olai_shared.messages import LANES, LEVELS, Chain, Lane
from olai_shared.settings import Settings, socket_url

log = logging.getLogger(__name__)

PREFIX = "olai:"
"""Of every key in Redis."""
SENT_HEADER = "olai_sent"
SOCKET_SECONDS = 3


def task_name(stage: str) -> str:
    return f"olai.{stage}"


def celery_app(settings: Settings) -> Celery:
    """The configuration that senders and workers share."""
    app = Celery("olai", set_as_current=False)
    app.conf.update(
        # Unlike `broker_url`, these two are not overridden by a stray CELERY_BROKER_URL.
        broker_read_url=_url(settings),
        broker_write_url=_url(settings),
        broker_use_ssl=_url(settings).startswith("rediss:") and {"ssl_cert_reqs": ssl.CERT_REQUIRED},
        broker_pool_limit=settings.api_threads,
        broker_transport_options={
            "global_keyprefix": PREFIX,
            "priority_steps": list(LEVELS),
            "sep": "/",
            "socket_timeout": SOCKET_SECONDS,
            "socket_connect_timeout": SOCKET_SECONDS,
            "max_retries": 0,
            # The sweeper finds a lost message within seconds, so Redis need keep no copy of those that are taken.
            "ack_emulation": False,
        },
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0, "interval_step": 0},
    )
    return app


@signals.before_task_publish.connect
def _stamp(headers: dict[str, Any], **_: Any) -> None:
    # A signal, because Celery itself publishes all but the first task of a chain.
    headers[SENT_HEADER] = time.time()


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._redis = redis.Redis.from_url(
            _url(settings).replace("redis+socket://", "unix://", 1),
            socket_timeout=SOCKET_SECONDS,
            socket_connect_timeout=SOCKET_SECONDS,
            retry=Retry(NoBackoff(), 1),
            decode_responses=True,
            protocol=2,
        )

    @contextmanager
    def commands(self) -> Iterator[Any]:
        """A Redis pipeline. Raises `UnavailableError`."""
        try:
            with self._redis.pipeline(transaction=False) as pipeline:
                yield pipeline
        except (redis.RedisError, OSError) as error:
            raise UnavailableError("the broker is unavailable") from error

    def check(self) -> None:
        with self.commands() as commands:
            commands.ping().execute()

    def send(self, chains: Iterable[Chain]) -> None:
        """Publish chains, if the broker is there. If not, the sweeper will find their pages overdue."""
        with _sending():
            for chain in chains:
                tasks = [
                    self._app.signature(task_name(lane.queue), queue=lane.queue, priority=lane.level)
                    for lane in chain.lanes
                ]
                canvas.chain(*tasks, app=self._app).apply_async((chain.ticket,))

    def send_task(self, name: str, queue: str, argument: object) -> None:
        """Publish one task that a person waits for, if the broker is there."""
        with _sending():
            self._app.send_task(task_name(name), (argument,), queue=queue, priority=LEVELS[0])

    def lengths(self) -> dict[Lane, int]:
        with self.commands() as commands:
            for lane in LANES:
                commands.llen(_key(lane))
            return dict(zip(LANES, commands.execute(), strict=True))

    def oldest(self) -> dict[Lane, float]:
        """When the first message in line was sent, for each lane that has one."""
        with self.commands() as commands:
            for lane in LANES:
                commands.lindex(_key(lane), -1)
            heads = zip(LANES, commands.execute(), strict=True)
        return {lane: json.loads(head)["headers"].get(SENT_HEADER, 0) for lane, head in heads if head}

    def take_turn(self, task: str, seconds: float) -> bool:
        """True for about one of all who ask in each `seconds`. It saves work; it is not a lock."""
        with self.commands() as commands:
            return bool(commands.set(f"{PREFIX}turn:{task}", 1, nx=True, px=round(1000 * seconds)).execute()[0])

    def hold_turn(self, task: str, seconds: float) -> None:
        """Nobody gets the next turn before `seconds` from now."""
        with self.commands() as commands:
            commands.set(f"{PREFIX}turn:{task}", 1, px=round(1000 * seconds)).execute()


@contextmanager
def _sending() -> Iterator[None]:
    try:
        yield
    except (kombu.exceptions.KombuError, redis.RedisError, OSError) as error:
        log.warning("the broker is unavailable, so the work will be sent later: %s", error)


def _url(settings: Settings) -> str:
    return settings.broker_url or socket_url(settings.broker_socket)


def _key(lane: Lane) -> str:
    return f"{PREFIX}{lane if lane.level else lane.queue}"
