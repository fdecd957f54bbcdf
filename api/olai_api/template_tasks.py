"""Asking a worker about a blank, since the API decodes no scan."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import IO

from olai.errors import InvalidTemplateError
from olai.forms import Definition
from olai.results import Failure
from olai_api.access import caller
from olai_api.context import services
from olai_api.waiting import long_poll
from olai_shared.errors import MissingObjectError, UnavailableError
from olai_shared.on_demand import TemplateTask
from olai_shared.template_tasks import KIND, RESULT, Order

CHECK_SECONDS = 20
"""Less than clients and proxies wait for an answer."""


def create(order: Order, files: Mapping[str, IO[bytes]], definition: Definition | None = None) -> str:
    """The task's id. A worker starts on it when its outcome is first asked for."""
    task = services().assets.reserve(caller().tenant, KIND, "", order.to_dict())
    if definition:
        files = {**files, "definition": io.BytesIO(definition.model_dump_json(exclude_unset=True).encode())}
    for name, file in files.items():
        file.seek(0)
        services().asset_files(task).put(name, file)
    return task


def outcome(task: str, seconds: float) -> bytes | Failure | None:
    """A `ToolResult` as JSON, or why there is none; None if neither is known within the time."""
    with long_poll(seconds) as polls:
        for _ in polls:
            with suppress(MissingObjectError):
                return services().asset_files(task).get(RESULT)
            if failure := services().on_demand.ask(TemplateTask(task)):
                return failure
    return None


def check(definition: Definition, blank: IO[bytes]) -> bool:
    """Refuse a template that can read no page. False if no worker can tell just now."""
    with suppress(UnavailableError):
        if services().counters.workers():
            found = outcome(create(Order(tool="check", scans=1), {"scan-0": blank}, definition), CHECK_SECONDS)
            if isinstance(found, Failure) and found.code == InvalidTemplateError.code:
                raise InvalidTemplateError(found.detail)
            return isinstance(found, bytes)
    return False
