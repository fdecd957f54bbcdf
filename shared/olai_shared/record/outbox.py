"""The webhooks that are due. The transaction that ends a job also makes its webhook due, so none is lost."""

import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select, update

from olai_shared.record.database import Database
from olai_shared.record.job import Job, views
from olai_shared.record.tables import jobs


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

    @property
    def receiver(self) -> Receiver:
        return Receiver(self.tenant, re.findall(r"^.*?//.*?[/?#]", f"{self.url}/")[0])


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def take_due(self, lease: float, skip: Iterable[Receiver] = ()) -> Delivery | None:
        """Take the webhook that is longest due. It falls due again after `lease` seconds, unless it is rescheduled."""
        now = time.time()
        first = select(jobs.c.id).where(jobs.c.webhook_at <= now).order_by(jobs.c.webhook_at).limit(1)
        for tenant, origin in skip:
            there = jobs.c.webhook.concat("/").startswith(origin, autoescape=True)
            first = first.where(~((jobs.c.tenant == tenant) & there))
        taken = update(jobs).values(webhook_at=now + lease, webhook_attempts=jobs.c.webhook_attempts + 1)
        with self._database.connection() as connection:
            while job := connection.scalar(first):
                due = taken.where(jobs.c.id == job, jobs.c.webhook_at <= now).returning(jobs)
                if row := connection.execute(due).first():
                    return Delivery(views(connection, [row])[0], row.tenant, row.webhook, row.webhook_attempts)
        return None

    def reschedule(self, delivery: Delivery, at: float | None) -> None:
        """Set the next attempt, or none, unless the job has been retried or deleted since."""
        same = update(jobs).filter_by(id=delivery.job.id, webhook_attempts=delivery.attempt)
        with self._database.connection() as connection:
            connection.execute(same.where(jobs.c.webhook_at.is_not(None)).values(webhook_at=at))
