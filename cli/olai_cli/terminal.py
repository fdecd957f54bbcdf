"""Standard error: progress and complaints. Standard output is for results alone."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")


def say(message: str) -> None:
    """One line. File names and servers' words are quoted in it, and must not drive the terminal."""
    print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", " ".join(text.splitlines()))


def complain(error: Exception, subject: object = None) -> None:
    if isinstance(error, OSError):
        report(error.filename or subject, error.strerror or str(error))
    else:
        cause = f": {error.__cause__}" if error.__cause__ and str(error.__cause__) not in str(error) else ""
        report(subject, f"{error}{cause}", getattr(error, "code", None))


def report(subject: object, detail: str, code: str | None = None) -> None:
    say(f"olai: {f'{subject}: ' if subject else ''}{detail}{f' [{code}]' if code else ''}")


@contextmanager
def tracking(items: Iterable[T], title: str, total: int | None = None) -> Iterator[Iterable[T]]:
    """The same items, counted off on a progress bar if there is a terminal to show it."""
    if sys.stderr.isatty():
        with progress_bar() as bar:
            yield bar.track(items, total, description=title)
    else:
        yield items


def progress_bar() -> "Progress":
    """Shown only on a terminal, and gone when it ends."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
