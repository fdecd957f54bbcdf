"""What the making of a template needs from a worker, since the API decodes no scan.

A task is kept as a version that is never published, so its files are erased after an hour like any such.
"""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, NonNegativeInt

from olai.results import Node, Page

KIND = "template-task"
"""Of its row among the stored versions."""
RESULT = "result"
"""The name of the file that it makes."""
MAX_SCANS = 20
"""Of the files of one task, and of their pages."""

Tool = Literal["pictures", "fields", "blank", "trial", "compose", "clear", "check", "letter"]


class PageEdit(Node):
    """One page of a blank that is to be composed."""

    model_config = ConfigDict(extra="forbid")

    scan: NonNegativeInt
    page: NonNegativeInt
    """Both count from 0: the file among those that were sent, and the page within it."""
    erase: list[tuple[NonNegativeInt, NonNegativeInt, NonNegativeInt, NonNegativeInt]] = Field(default_factory=list)
    """Boxes that become bare paper."""


PageEdits = Annotated[list[PageEdit], Field(min_length=1, max_length=MAX_SCANS)]


class Order(Node):
    """Its files are `scan-0` and so on; for some tools also a template's `definition`, and for a trial its `blank`."""

    tool: Tool
    scans: int
    lexicons: dict[str, str] = Field(default_factory=dict)
    """The ids of their versions, by name."""
    pages: list[PageEdit] = Field(default_factory=list)


class ToolResult(Node):
    """Files are in Base64."""

    blank: str | None = None
    """A file to store as the template's blank, if one had to be made."""
    pictures: list[str] = Field(default_factory=list)
    """A PNG or JPEG of each page of the blank or, in a trial, of the sample."""
    fields: list[dict[str, Any]] = Field(default_factory=list)
    """Those that are proposed, as a template's file has them."""
    pages: list[Page] = Field(default_factory=list)
    """What was read of a sample."""
    left_out: int = 0
    """Of the filled pages that a blank was made from: how many had too few copies, or were empty."""
    cleared: list[str] = Field(default_factory=list)
    """The fields that had ink inside them."""
