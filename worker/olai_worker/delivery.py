"""Sends the webhooks that are due, at least once each. A slow receiver delays only its own."""

import asyncio
import json
import logging
import threading
import time
from collections import Counter
from datetime import UTC, datetime
from functools import cache

import httpx
from pydantic_core import to_jsonable_python

from olai.errors import InvalidOptionError
from olai_shared import logs, webhooks
from olai_shared.errors import UnavailableError
from olai_shared.record.outbox import Delivery, Receiver
from olai_shared.services import Services
from olai_shared.settings import Settings

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10
"""For a whole attempt, however slowly its answer trickles in."""
RETRY_DELAYS_SECONDS = (1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400, 28_800)
"""Seconds before each further attempt: about 16 hours in all."""
MAX_IN_FLIGHT = 128
"""Attempts that one process has under way."""
MAX_PER_RECEIVER = 4
ID_SUFFIXES = {"job.reviewed": "-reviewed"}
"""Keep apart the ids of two events of one moment."""

_tls = cache(httpx.create_ssl_context)  # It honours SSL_CERT_FILE.


class Dispatcher:
    """Each attempt has a thread, which dispatches again as it ends."""

    def __init__(self, services: Services) -> None:
        self._services, self._in_flight, self._lock = services, Counter[Receiver](), threading.Lock()

    def dispatch(self) -> None:
        """Start the attempts that are due and have room, without waiting for them."""
        with self._lock:
            while self._in_flight.total() < MAX_IN_FLIGHT:
                busy = [receiver for receiver, count in self._in_flight.items() if count >= MAX_PER_RECEIVER]
                if not (delivery := self._services.outbox.take_due(lease=3 * TIMEOUT_SECONDS, skip=busy)):
                    return
                threading.Thread(target=self._run, args=(delivery,), daemon=True).start()
                self._in_flight[delivery.receiver] += 1

    def _run(self, delivery: Delivery) -> None:
        try:
            try:
                _attempt(self._services, delivery)
            finally:
                with self._lock:
                    self._in_flight -= Counter([delivery.receiver])
            self.dispatch()
        except UnavailableError as error:
            log.debug("webhooks must wait: %s", error)
        except Exception:
            log.exception("a webhook crashed")


def _attempt(services: Services, delivery: Delivery) -> None:
    with logs.about(job=delivery.job.id, attempt=delivery.attempt):
        fault = asyncio.run(_post(services.settings, delivery))
        again = fault is not None and delivery.attempt <= len(RETRY_DELAYS_SECONDS)
        services.outbox.reschedule(
            delivery, time.time() + RETRY_DELAYS_SECONDS[delivery.attempt - 1] if again else None
        )
        outcome = "delivered" if fault is None else "postponed" if again else "abandoned"
        log.log(logging.WARNING if fault else logging.INFO, "webhook %s", f"{outcome}: {fault}" if fault else outcome)
        services.counters.count("webhooks", outcome)


async def _post(settings: Settings, delivery: Delivery) -> str | None:
    """What went wrong, if anything. Only httpx's asynchronous client can be given one deadline for everything."""
    happened_at = datetime.fromtimestamp(delivery.happened_at, UTC)
    body = json.dumps(
        to_jsonable_python({"type": delivery.event, "timestamp": happened_at, "data": delivery.job})
    ).encode()
    event = f"{delivery.job.id}-{round(1000 * happened_at.timestamp())}{ID_SUFFIXES.get(delivery.event, '')}"
    try:
        url = webhooks.allowed_url(settings, delivery.url)
        headers = webhooks.signed_headers(settings, delivery.tenant, event, body)
        async with (
            httpx.AsyncClient(verify=_tls(), trust_env=False, timeout=None) as client,
            asyncio.timeout(TIMEOUT_SECONDS),
            client.stream("POST", url, content=body, headers=headers) as response,  # its body is never read
        ):
            return None if response.is_success else f"the answer was {response.status_code}"
    except TimeoutError:
        return f"no answer within {TIMEOUT_SECONDS} seconds"
    except (httpx.HTTPError, InvalidOptionError) as error:
        return str(error) or type(error).__name__
