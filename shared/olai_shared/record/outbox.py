"""The webhooks that are due. The transaction that causes an event also makes its webhook due, so none is lost."""

import re
import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, get_args

from sqlalchemy import select, update

from olai_shared.record.database import Database
from olai_shared.record.job import Event, Job, views
from olai_shared.record.tables import jobs

_COLUMNS = {
    "job.ended": (jobs.c.ended_at, jobs.c.webhook_at, jobs.c.webhook_attempts),
    "job.reviewed": (jobs.c.reviewed_at, jobs.c.reviewed_webhook_at, jobs.c.reviewed_webhook_attempts),
}
"""Of each event: when it happened, when its next attempt is due, and the attempts so far."""


class Receiver(NamedTuple):
    """One tenant's webhooks to one server."""

    tenant: str
    origin: str
    """The start of their URLs, up to and with the character that ends the host."""


@dataclass(frozen=True)
class Delivery:
    """One attempt at a webhook."""

    job: Job
    tenant: str
    url: str
    attempt: int
    event: Event
    happened_at: float

    @property
    def receiver(self) -> Receiver:
        return Receiver(self.tenant, re.findall(r"^.*?//.*?[/?#]", f"{self.url}/")[0])


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def take_due(self, lease: float, skip: Collection[Receiver] = ()) -> Delivery | None:
        """Take a webhook that is due. It falls due again after `lease` seconds, unless it is rescheduled."""
        return next(filter(None, (self._take(event, lease, skip) for event in get_args(Event))), None)

    def _take(self, event: Event, lease: float, skip: Collection[Receiver]) -> Delivery | None:
        now, (happened_at, due_at, attempts) = time.time(), _COLUMNS[event]
        first = select(jobs.c.id).where(due_at <= now).order_by(due_at).limit(1)
        for tenant, origin in skip:
            there = jobs.c.webhook.concat("/").startswith(origin, autoescape=True)
            first = first.where(~((jobs.c.tenant == tenant) & there))
        # An earlier release leaves `job.reviewed` due when it deletes a job.
        first = first.where(jobs.c.webhook.is_not(None))
        taken = update(jobs).values({due_at: now + lease, attempts: attempts + 1})
        with self._database.connection() as connection:
            while job := connection.scalar(first):
                if row := connection.execute(taken.where(jobs.c.id == job, due_at <= now).returning(jobs)).first():
                    view, own = views(connection, [row])[0], row._mapping
                    return Delivery(view, row.tenant, row.webhook, own[attempts], event, own[happened_at])
        return None

    def reschedule(self, delivery: Delivery, at: float | None) -> None:
        """Set the next attempt, or none, unless the event has since been undone, or has happened again."""
        happened_at, due_at, attempts = _COLUMNS[delivery.event]
        same = jobs.c.id == delivery.job.id, happened_at == delivery.happened_at, attempts == delivery.attempt
        with self._database.connection() as connection:
            connection.execute(update(jobs).where(*same, due_at.is_not(None)).values({due_at: at}))
