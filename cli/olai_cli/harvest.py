"""`olai harvest`."""

from pathlib import Path
from typing import Annotated

import typer

from olai_cli import flags, inputs
from olai_cli.terminal import complain, printable, tracking


def harvest(
    files: flags.Files,
    labels: Annotated[Path, typer.Option(help="A label for each row or each cell, or a table like the sheet.")],
    out: Annotated[Path, typer.Option(help="The training folder to make or add to.")],
    writer: Annotated[str | None, typer.Option(help="Who filled in the sheets. [default: each file's name]")] = None,
    skip_columns: Annotated[int, typer.Option(min=0, help="Columns at the left that hold prompts, not samples.")] = 0,
    rows: flags.Rows = None,
    columns: flags.Columns = None,
) -> None:
    """Cut filled sheets into a labelled training folder."""
    from olai import OlaiError
    from olai.datasheets import harvest as sheets
    from olai.datasheets.labels import Labels

    table, failed = Labels.read(labels), False
    scans = [scan.path for scan in inputs.require(files, out) if scan.path.resolve() != labels.resolve()]
    with tracking(scans, "Harvesting") as tracked:
        for scan in tracked:
            try:
                for page in sheets.harvest(
                    scan, table, out, writer=writer, skip_columns=skip_columns, rows=rows, columns=columns
                ):
                    if page.error:
                        complain(page.error, f"{scan}, page {page.number}")
                        failed = True
                    else:
                        print(
                            printable(f"{scan}, page {page.number}: {page.samples} samples, {page.empty} empty cells")
                        )
            except OlaiError as error:
                complain(error, scan)
                failed = True
    raise typer.Exit(int(failed))
