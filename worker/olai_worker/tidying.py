"""Removes what is no longer wanted: expired jobs, deleted ones, abandoned uploads, stray drafts, unused versions."""

import time

from olai_shared.record.tables import DELETED, RECEIVING
from olai_shared.services import Services

DAY_SECONDS = 86_400


def tidy(services: Services) -> None:
    if days := services.settings.retention_days:
        for job, ended_at in services.aftermath.ended_before(time.time() - days * DAY_SECONDS).items():
            if services.jobs.delete(job, ended_at=ended_at):
                services.files(job).erase()
    for job, status in services.aftermath.untidy().items():
        if status == RECEIVING:
            services.jobs.delete(job, status=RECEIVING)
            continue
        files = services.files(job)
        (files.erase if status == DELETED else files.erase_drafts)()
        services.aftermath.tidied(job, status)
    for asset in services.assets.unwanted():
        services.asset_files(asset).erase()
        services.assets.erased(asset)
