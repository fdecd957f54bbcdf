"""The JSON bodies of requests."""

from typing import Annotated, TypeVar

from flask import request
from pydantic import ConfigDict, Field, ValidationError

from olai.errors import InvalidOptionError, TooLargeError
from olai.results import Node
from olai_api.queries import JOB_ID

MAX_BODY_BYTES = 1 << 14

ItemId = Annotated[str, Field(pattern=f"^{JOB_ID}-[0-9]{{1,9}}-[0-9]{{1,9}}$")]
ItemIds = Annotated[list[ItemId], Field(max_length=300)]


class Body(Node):
    model_config = ConfigDict(extra="forbid", strict=True)


class CorrectionBody(Body):
    text: str = Field(max_length=1000)
    """What is written there. The text that was read accepts the reading; an empty one says that it is not writing."""


class Skipping(Body):
    skip: ItemIds = Field([])
    """The ids of items that the caller does not want."""


class Leases(Body):
    items: ItemIds
    """Their ids."""


class Reread(Body):
    template: str
    """The name of a stored template."""


class Sample(Body):
    share: float = Field(ge=0, le=1)
    """Of the fields that need no review, on the pages that are read from now on."""


B = TypeVar("B", bound=Body)


def receive(kind: type[B]) -> B:
    """It is taken for JSON whatever its Content-Type, so that `curl -d` is enough."""
    body = request.stream.read(MAX_BODY_BYTES + 1)
    if len(body) > MAX_BODY_BYTES:
        raise TooLargeError(f"the body is larger than the limit of {MAX_BODY_BYTES:,} bytes")
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        raise invalid(error) from None


def invalid(error: ValidationError, *within: str) -> InvalidOptionError:
    """Names the first fault, and where it is."""
    fault = error.errors()[0]
    place = [*within, *map(str, fault["loc"])] or ["the body"]
    return InvalidOptionError(": ".join([*place, fault["msg"]]))
