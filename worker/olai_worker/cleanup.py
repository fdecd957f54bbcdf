"""Removes what is no longer wanted: expired jobs, deleted ones, abandoned uploads, stray drafts, unused versions."""

import time

from olai_shared.errors import DeleteRefusedError
from olai_shared.record.tables import DELETED, RECEIVING
from olai_shared.record.transitions import quiet_at
from olai_shared.services import Services
from olai_worker.outcomes import erase_deleted

DAY_SECONDS = 86_400
EXPIRY_STEP_SECONDS = 3600
EXPIRY_STEP_SHARE = 0.001
"""Jobs expire together, at steps of this share of their retention but at most an hour, so one purge serves many."""
REFUSED_SECONDS = 3600
"""Before a delete that the store refused is tried again. Meanwhile the others go on."""


def clean_up(services: Services) -> None:
    """Goes on until nothing is left. Other processes join in as their turns come, so cleanup keeps up with any load."""
    if days := services.settings.retention_days:
        kept = days * DAY_SECONDS
        step = min(EXPIRY_STEP_SECONDS, kept * EXPIRY_STEP_SHARE)
        while expired := services.cleanup.ended_before((time.time() - kept) // step * step):
            for job, ended_at in expired.items():
                services.jobs.delete(job, ended_at=ended_at)
    while due := services.cleanup.take_due(until := quiet_at(services.settings)):
        for job, status in due.items():
            _clean_up_job(services, job, status, until)
    for asset in services.assets.unwanted():
        _clean_up_asset(services, asset)


def _clean_up_job(services: Services, job: str, status: str, until: float) -> None:
    if status == RECEIVING:
        services.jobs.delete(job, status=RECEIVING)
        return
    try:
        if status != DELETED:
            services.files(job).erase_drafts()
        erase_deleted(services, job)
    except DeleteRefusedError:
        services.cleanup.postpone(job, until, time.time() + REFUSED_SECONDS)
    else:
        services.cleanup.done(job, status, until)


def _clean_up_asset(services: Services, asset: str) -> None:
    try:
        services.asset_files(asset).erase()
    except DeleteRefusedError:
        services.assets.postpone(asset, time.time() + REFUSED_SECONDS)
    else:
        services.assets.erased(asset)
