"""The `olai` command. A command's module imports what is slow to load inside the command, so each starts quickly."""

import io
import sys
from typing import Annotated

import typer

from olai_cli import backups, batches, datasheets, keys, read, roles, serve, submit, train
from olai_cli.choices import Attaching, ListingChoices
from olai_cli.terminal import complain

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command(cls=Attaching)(read.read)
app.command()(read.methods)
app.command()(serve.serve)
app.command(cls=Attaching)(submit.submit)
app.command()(batches.batch)
app.command(cls=ListingChoices)(serve.demo)
app.command(cls=ListingChoices)(train.train)
app.command(cls=ListingChoices)(train.evaluate)
app.command()(datasheets.sheet)
app.command()(datasheets.harvest)
app.command()(datasheets.prototypes)
app.command()(roles.api)
app.command()(roles.worker)
app.command()(roles.migrate)
app.command()(roles.await_upgrade)
app.command()(backups.backup)
app.command()(backups.restore)
app.add_typer(keys.app, name="keys")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"olai {version('olai')}")
        raise typer.Exit


@app.callback()
def olai(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Read scanned handwriting in Tamil, Malayalam, Sinhala and Gujarati."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="olai")
    except Exception as error:
        from olai.errors import OlaiError

        if not isinstance(error, OlaiError | OSError):
            raise
        complain(error)
        sys.exit(1)
