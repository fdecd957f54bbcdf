"""`olai sheet`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from olai_cli.terminal import say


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
