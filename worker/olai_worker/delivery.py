"""Sends the webhooks that are due, at least once each."""

import json
import logging
import time
from functools import cache

import httpx

from olai.errors import InvalidOptionError
from olai_shared import logs, webhooks
from olai_shared.record.outbox import Delivery
from olai_shared.services import Services
from olai_shared.settings import Settings

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10
DELAYS = (1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400, 28_800)
"""Seconds before each further attempt: about 16 hours in all."""


def deliver(services: Services) -> None:
    while delivery := services.outbox.take_due(lease=3 * TIMEOUT_SECONDS):
        with logs.about(job=delivery.job.id, attempt=delivery.attempt):
            fault = _post(services.settings, delivery)
            again = fault is not None and delivery.attempt <= len(DELAYS)
            services.outbox.reschedule(delivery, time.time() + DELAYS[delivery.attempt - 1] if again else None)
            outcome = "delivered" if fault is None else "postponed" if again else "abandoned"
            log.log(
                logging.WARNING if fault else logging.INFO, "webhook %s", f"{outcome}: {fault}" if fault else outcome
            )
            services.counters.count("webhooks", outcome)


def _post(settings: Settings, delivery: Delivery) -> str | None:
    """What went wrong, if anything."""
    job = delivery.job.to_dict()
    assert delivery.job.ended_at
    body = json.dumps({"type": "job.ended", "timestamp": job["ended_at"], "data": job}).encode()
    event = f"{delivery.job.id}-{round(1000 * delivery.job.ended_at.timestamp())}"
    try:
        url = webhooks.allowed_url(settings, delivery.url)
        headers = webhooks.signed_headers(settings, delivery.tenant, event, body)
        # A stream, so that the answer's body is never read.
        with _client().stream("POST", url, content=body, headers=headers) as response:
            return None if response.is_success else f"the answer was {response.status_code}"
    except (httpx.HTTPError, InvalidOptionError) as error:
        return str(error) or type(error).__name__
    finally:
        _client().cookies.clear()


@cache
def _client() -> httpx.Client:
    # A transport of its own ignores proxy variables, and still honours SSL_CERT_FILE.
    return httpx.Client(transport=httpx.HTTPTransport(), timeout=TIMEOUT_SECONDS, follow_redirects=False)
