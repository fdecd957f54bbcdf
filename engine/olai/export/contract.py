"""What a format is given, and what it gives back. Both are streams, since a document may have thousands of pages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from olai.results import Failure, Page


@dataclass(frozen=True)
class Manuscript:
    """A file that has been read."""

    name: str
    """As its sender gave it: text, not a path."""
    page_count: int
    pages: Iterable[Page]
    """In order, failed ones too. A format may go through it only once."""
    picture: Callable[[int], bytes]
    """The page of that number as `pictures.encode` gives it. It is asked for failed pages too, and raises `OlaiError`
    for one that cannot be decoded."""


@dataclass(frozen=True)
class Refusal:
    """A file of which no page was read, with what had been asked for."""

    name: str
    failure: Failure
    layout: str
    field_names: list[str]


@dataclass(frozen=True)
class Export:
    media_type: str
    suffix: str
    """With its dot. No two formats have the same one."""
    chunks: Iterable[bytes]
    """Nothing is read from the manuscript's pages until these are asked for."""
    binary: bool = False


@dataclass(frozen=True)
class Format:
    export: Callable[[Manuscript], Export]
    joins: bool = False
    """Whether the exports of several files still make sense one after another."""
    titled: bool = False
    """Whether it starts with a line of column titles, which a joined table needs only once."""
    refusal: Callable[[Refusal], Iterable[bytes]] | None = None
    """What stands for such a file among the exports of others, so that it is not missed."""
