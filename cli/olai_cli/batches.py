"""`olai batch`, and the table that `olai submit` can wait for too."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from olai_cli import flags
from olai_cli.startup import loading
from olai_cli.terminal import printable, progress_bar, say

if TYPE_CHECKING:
    from olai_api.client import Client

COUNTS = ("jobs", "ended", "incomplete", "to_review")

Table = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Wait for the batch, and write its table: a .csv, .xlsx or .jsonl file."),
]


def batch(
    name: Annotated[str | None, typer.Argument(help="With none, all are listed.")] = None,
    table: Table = None,
    template: Annotated[str | None, typer.Option(metavar="NAME", help="With --table, only this form's rows.")] = None,
    url: flags.Url = flags.DEFAULT_URL,
    key: flags.Key = None,
) -> None:
    """Show a batch's progress, or fetch its table with every correction so far."""
    with loading():
        from olai_cli.sending import connect

    check_table(table, name)
    with connect(url, key) as client:
        if name and table:
            save_table(client, name, table, template)
            return
        found = [client.batch(name)] if name else client.batches()
        print("batch", *COUNTS, sep="\t")
        for one in found:
            print(printable(one["name"]), *(one[count] for count in COUNTS), sep="\t")


def check_table(table: Path | None, name: str | None) -> None:
    """Before anything is sent or waited for."""
    from olai.export.table import WRITERS

    if table and not name:
        raise typer.BadParameter("it needs the name of a batch", param_hint="--table")
    if table and _format(table) not in WRITERS:
        raise typer.BadParameter(f"end its name in .{', .'.join(WRITERS)}", param_hint="--table")
    if table and not table.parent.is_dir():
        raise typer.BadParameter(f"there is no folder {table.parent}", param_hint="--table")


def save_table(client: "Client", name: str, table: Path, template: str | None = None) -> bool:
    """An earlier file stays until the new one is whole. True if every page of the batch was read."""
    from olai_cli.output import replacing

    with progress_bar() as bar:
        task = bar.add_task(printable(name), total=None)
        for now in client.watch_batch(name):
            bar.update(task, total=now["jobs"], completed=now["ended"])
    with replacing(table) as file:
        client.download_batch(name, file, _format(table), template)
    say(f"{table}: {now['jobs']:,} jobs, {now['incomplete']:,} incomplete, {now['to_review']:,} left to review")
    return not now["incomplete"]


def _format(table: Path) -> str:
    return table.suffix[1:].lower()
