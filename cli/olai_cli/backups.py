"""`olai backup` and `olai restore`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from olai_cli import flags
from olai_cli.terminal import report, say

if TYPE_CHECKING:
    from olai_shared.backups import Summary


def backup(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    data_dir: flags.DataDir = None,
) -> None:
    """Copy all jobs, keys and templates into a folder.

    Olai may be running, on one machine or as a cluster.
    """
    from olai_shared.backups import back_up
    from olai_shared.services import Services
    from olai_shared.settings import Settings

    with Services(Settings.load(data_dir=data_dir)) as services:
        _tell(back_up(services, folder), f"backed up in {folder}")


def restore(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="What `olai backup` made.")],
    data_dir: flags.DataDir = None,
    yes: Annotated[bool, typer.Option("--yes", help="Agree that all that is not in the backup is erased.")] = False,
) -> None:
    """Replace all jobs, keys and templates by a backup's.

    Stop Olai first.
    """
    from olai_cli.embedded import sole_use
    from olai_shared import backups
    from olai_shared.errors import SetupError
    from olai_shared.services import Services
    from olai_shared.settings import Settings

    settings = Settings.load(data_dir=data_dir)
    if not yes:
        database = "OLAI_DATABASE_URL" if settings.database_url else settings.data_dir
        where = f"{database} and the bucket {settings.s3_bucket}" if settings.s3_url else database
        raise SetupError(f"this would replace all that is in {where}, and erase the jobs since the backup: add --yes")
    with nullcontext() if settings.database_url else sole_use(settings.data_dir), Services(settings) as services:
        _tell(backups.restore(services, folder), f"restored from {folder}")


def _tell(summary: "Summary", what: str) -> None:
    for key in summary.lost:
        report(key, "the record needs this object, but it is lost", "missing_object")
    say(f"{summary.jobs:,} {'job was' if summary.jobs == 1 else 'jobs were'} {what}.")
    if summary.lost:
        raise typer.Exit(1)
