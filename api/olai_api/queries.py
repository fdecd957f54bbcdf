"""What the query strings of routes share."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, ConfigDict, Field

from olai.intake.tables import respelled
from olai.results import Node

JOB_ID = "[0-9a-f]{32}"
NAME_LENGTH = 100

JobId = Annotated[str, Field(pattern=f"^{JOB_ID}$")]
Name = Annotated[
    str, Field(min_length=1, max_length=NAME_LENGTH, pattern=r"^[^\x00-\x1f]*$"), AfterValidator(respelled)
]
Moment = Annotated[AwareDatetime, BeforeValidator(datetime.fromisoformat)]
"""Left to itself, pydantic would take `2026` for seconds since 1970."""


class Query(Node):
    """A misspelt filter is refused, since ignoring it would answer with everything."""

    model_config = ConfigDict(extra="forbid")


class Listing(Query):
    limit: int = Field(default=50, ge=1, le=500)
    """The most to give in one answer."""


class OfJob(Query):
    job: JobId | None = None
    """Only this job's."""


class Patience(Query):
    wait: float = Field(default=5, ge=0, allow_inf_nan=False)
    """Seconds to hold the request while a worker is at it. More than 60 is taken as 60."""
