"""Running a worker."""

from collections.abc import Sequence

from olai.errors import InvalidOptionError
from olai_shared import logs
from olai_shared.messages import QUEUES
from olai_shared.services import Services
from olai_worker.models import require_models
from olai_worker.presence import process_name


def run_worker(queues: Sequence[str], concurrency: int) -> int:
    """Take tasks from `queues`, or from all, until stopped. SIGTERM lets the running stages finish."""
    if unknown := sorted(set(queues) - set(QUEUES)):
        raise InvalidOptionError(f"queues: {unknown[0]!r} is not one of {', '.join(QUEUES)}")
    from olai_worker.app import app, settings

    logs.configure(settings.log_level)
    with Services(settings) as services:
        services.require_schema()
    require_models(settings.resources)
    worker = app.Worker(
        hostname=process_name(),
        queues=list(queues or QUEUES),
        concurrency=concurrency,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
