"""Collecting handwriting: `olai sheet`, `olai harvest` and `olai prototypes`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from olai_cli import flags, inputs
from olai_cli.terminal import complain, printable, say, tracking
from olai_cli.train import Folder


def sheet(
    labels: Annotated[Path, typer.Argument(metavar="LABELS", help="The letters to collect, one a line.")],
    out: Annotated[Path, typer.Option(help="The PDF file to write.")] = Path("sheets.pdf"),
    samples: Annotated[int, typer.Option(help="Boxes for each letter.")] = 8,
    paper: Annotated[Literal["a4", "letter"], typer.Option(help="The size of the paper.")] = "a4",
    font: Annotated[Path | None, typer.Option(help="A font file for the letters. [default: a system font]")] = None,
) -> None:
    """Make blank sheets for collecting handwriting.

    Print them, have them filled in, and give the scans to `olai harvest`.
    """
    from olai.datasheets.blank import blank_pdf
    from olai.datasheets.labels import Labels

    pdf = blank_pdf(Labels.read(labels), samples, paper, font)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(pdf)
    say(f"Wrote {out}")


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


def prototypes(
    folder: Folder,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("prototypes.json"),
    per_label: Annotated[int, typer.Option(min=1, help="Keep at most so many of each label, the most typical.")] = 20,
) -> None:
    """Build prototypes for the fuzzy recogniser.

    A few pictures of each letter are enough.
    """
    from olai.datasheets.labelled import read_labelled
    from olai.recognition.fuzzy.prototypes import Prototypes

    with tracking(read_labelled(folder), "Measuring") as samples:
        built = Prototypes.build(((sample.label, sample.grey()) for sample in samples), per_label)
    out.parent.mkdir(parents=True, exist_ok=True)
    built.save(out)
    say(f"Wrote {len(built.labels)} prototypes of {len(set(built.labels))} labels to {out}")
