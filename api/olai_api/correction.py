"""The body of a correction."""

from flask import request
from pydantic import ConfigDict, Field, ValidationError

from olai.errors import InvalidOptionError, TooLargeError
from olai.results import Node

MOST_BYTES = 1 << 14


class CorrectionBody(Node):
    model_config = ConfigDict(extra="forbid")

    text: str = Field(max_length=1000)
    """What is written there. The text that was read accepts the reading; an empty one says that it is not writing."""


def receive() -> CorrectionBody:
    """It is taken for JSON whatever its Content-Type, so that `curl -d` is enough."""
    body = request.stream.read(MOST_BYTES + 1)
    if len(body) > MOST_BYTES:
        raise TooLargeError("a correction is one line of text")
    try:
        return CorrectionBody.model_validate_json(body)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidOptionError(f"{next(iter(fault['loc']), 'the body')}: {fault['msg']}") from None
