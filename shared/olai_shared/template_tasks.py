"""What the making of a template needs from a worker, since the API decodes no scan.

A task is kept as a version that is never published, so its files are erased after an hour like any such.
"""

from typing import Any, Literal

from pydantic import Field

from olai.results import Node, Page

KIND, RESULT = "template-task", "result"
MOST_SCANS = 20
"""Of the files of one task, and of their pages."""

Tool = Literal["pictures", "fields", "blank", "trial"]


class Order(Node):
    """Its files are `scan-0` and so on; for a trial, also a template's `definition` and `blank`."""

    tool: Tool
    scans: int
    lexicons: dict[str, str] = Field(default_factory=dict)
    """The ids of their versions, by name."""


class ToolResult(Node):
    """Files are in Base64."""

    blank: str | None = None
    """A file to store as the template's blank, if one had to be made."""
    pictures: list[str] = Field(default_factory=list)
    """A PNG or JPEG of each page of the blank or, in a trial, of the sample."""
    fields: list[dict[str, Any]] = Field(default_factory=list)
    """Those that are proposed, as a template's file has them."""
    pages: list[Page] = Field(default_factory=list)
    """What a trial read."""
