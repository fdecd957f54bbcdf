"""Moving a watched file to the folder for done or for failed, so that a kill at any step loses nothing."""

import errno
import filecmp
import itertools
from pathlib import Path

from olai_cli import output

CAUSE_SUFFIX = ".error.txt"


def file_away(source: Path, wanted: Path, causes: list[str]) -> None:
    """The causes of a failure are written first. No other file is replaced: a name that is taken gets a number."""
    stem, suffix = output.shortened(wanted.stem), output.shortened(wanted.suffix, 20)
    names = (wanted.with_name(f"{stem}{f'-{number}' * (number > 1)}{suffix}") for number in itertools.count(1))
    target = next(name for name in names if not name.exists() or filecmp.cmp(source, name, shallow=False))
    target.parent.mkdir(parents=True, exist_ok=True)
    if causes:
        output.write_whole(target.with_name(target.name + CAUSE_SUFFIX), [f"{cause}\n".encode() for cause in causes])
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with source.open("rb") as file:
            output.write_whole(target, output.blocks(file))
        source.unlink()
