"""The roles of a cluster, set up by OLAI_* variables: `olai api`, `olai worker` and `olai migrate`."""

import os
from typing import Annotated

import typer

from olai_cli import flags
from olai_cli.startup import loading
from olai_cli.terminal import say


def api(
    host: flags.Host = "127.0.0.1",
    port: flags.Port = flags.DEFAULT_PORT,
    processes: Annotated[int, typer.Option(envvar="OLAI_API_PROCESSES", min=1, help="Processes that answer.")] = 2,
) -> None:
    """Run a cluster's HTTP API.

    OLAI_* variables name its database, its broker and its object store.
    """
    with loading():
        from olai_api.server import run_api
        from olai_shared.settings import Settings

    run_api(Settings.load(), host, port, processes)


def worker(
    queues: Annotated[
        list[str] | None,
        typer.Option(
            envvar="OLAI_QUEUES", metavar="NAME,...", help="Take only these: split, draw, or names of stages."
        ),
    ] = None,
    concurrency: Annotated[
        int | None, typer.Option(envvar="OLAI_CONCURRENCY", min=1, help="Worker processes. [default: one a core]")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Start nothing; fail unless a worker on this host reaches the broker.")
    ] = False,
) -> None:
    """Run one of a cluster's workers.

    It takes the same OLAI_* variables as the API.
    """
    with loading():
        from olai_shared.settings import Settings
        from olai_worker.presence import check_worker
        from olai_worker.process import run_worker

    if check:
        check_worker(Settings.load())
        return
    names = [name for group in queues or () for name in group.split(",") if name]
    raise typer.Exit(run_worker(names, concurrency or _cores()))


def migrate() -> None:
    """Create or upgrade a cluster's tables and bucket."""
    from olai_shared.services import Services
    from olai_shared.settings import Settings

    with Services(Settings.load()) as services:
        services.migrate()
    say("The database and the object store are ready.")


def await_upgrade() -> None:
    """Wait until a cluster is ready for this release's API.

    That is when the database is migrated, and no worker of another release is alive.
    """
    from olai_shared import logs
    from olai_shared.settings import Settings
    from olai_worker import presence

    settings = Settings.load()
    logs.configure(settings.log_level)
    presence.await_upgrade(settings)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
