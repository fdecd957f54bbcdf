"""Brings the pages that an earlier release read into search, the queue's filters and the supervisor's figures."""

import logging
import time
from collections.abc import Callable

from olai_shared.errors import MissingObjectError
from olai_shared.files import JobFiles
from olai_shared.record.review import Review

log = logging.getLogger(__name__)


def index_old_pages(review: Review, files: Callable[[str], JobFiles], seconds: float) -> None:
    """Stops after about `seconds`. Each page is one transaction, so whoever comes next goes on from there."""
    end = time.monotonic() + seconds
    while unindexed := review.unindexed():
        for job, number in unindexed:
            try:
                review.index(job, files(job).page(number))
            except MissingObjectError:
                log.warning("page %d of job %s has no result to index", number, job)
                review.give_up_indexing(job, number)
            if time.monotonic() > end:
                return
