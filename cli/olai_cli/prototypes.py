"""`olai prototypes`."""

from pathlib import Path
from typing import Annotated

import typer

from olai_cli.terminal import say, tracking
from olai_cli.train import Folder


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
