"""What the query strings of routes share."""

from pydantic import ConfigDict, Field

from olai.results import Node


class Query(Node):
    """A misspelt filter is refused, since ignoring it would answer with everything."""

    model_config = ConfigDict(extra="forbid")


class Batch(Query):
    limit: int = Field(default=50, ge=1, le=500)
    """The most to give in one answer."""
