"""Purges the traces of deleted jobs, soon after their deletion but never for more than a share of the time."""

import logging
import time
from contextlib import closing, suppress
from functools import partial

from olai_shared.errors import DeleteRefusedError, UnavailableError
from olai_shared.record.database import Database
from olai_shared.record.purging import Purges, Request
from olai_shared.services import Services
from olai_worker.cleanup import REFUSED_SECONDS
from olai_worker.heartbeat import heartbeat
from olai_worker.outcomes import erase_deleted

log = logging.getLogger(__name__)

TURN = "purge"
TURN_SECONDS = 5
SQLITE_REST = 4
POSTGRES_REST = 20
"""The pause after a purge, as a multiple of the time that it took."""


def purge(services: Services) -> None:
    if not (requests := services.purges.requests()):
        return
    # If this process dies, another has the turn a moment later.
    hold_turn = partial(services.broker.hold_turn, TURN, services.settings.stall_seconds)
    hold_turn()
    # A connection of its own, since this may take minutes and the process may have only one.
    with heartbeat(services.settings, beat=hold_turn), closing(Database(services.settings)) as database:
        for job in filter(None, (request.job for request in requests)):
            with suppress(UnavailableError):  # Cleanup erases each again, until it succeeds.
                erase_deleted(services, job)
        rest = _purge_record(database, requests)
    services.broker.hold_turn(TURN, max(rest, TURN_SECONDS))


def _purge_record(database: Database, requests: list[Request]) -> float:
    """Returns the seconds until the next may begin."""
    start = time.monotonic()
    try:
        if Purges(database).purge(requests):
            log.info("purged the traces of %d deletions", len(requests))
    except DeleteRefusedError as error:
        log.warning("could not purge the traces of deleted jobs: %s", error)
        return REFUSED_SECONDS
    return (time.monotonic() - start) * (SQLITE_REST if database.is_sqlite else POSTGRES_REST)
