"""Work that a person waits for, and that a worker does only when it is asked: a job that nobody looks at costs nothing.

Only what it makes is kept. That it was asked for, or failed, is a short-lived note in Redis, and whoever still wants
it asks again.
"""

from typing import NamedTuple

from olai.results import Failure
from olai_shared.broker import PREFIX, Broker
from olai_shared.messages import DRAW
from olai_shared.settings import Settings

FAILURE_SECONDS = 300
ATTEMPTS_SECONDS = 3600


class Drawing(NamedTuple):
    job: str
    page: int
    stages: bool
    """The pictures of all the page's stages, not the page itself."""


class TemplateTask(NamedTuple):
    """See `olai_shared.template_tasks`."""

    id: str


class Separation(NamedTuple):
    """Of the pages of a scan from which a document has been deleted."""

    job: str


Request = Drawing | TemplateTask | Separation
TASKS = {Drawing: DRAW, TemplateTask: "template", Separation: "separate"}
"""Celery's. All wait in the queue `draw`."""


class OnDemand:
    """Any method may raise `UnavailableError`."""

    def __init__(self, broker: Broker, settings: Settings) -> None:
        self._broker, self._stall_ms = broker, round(1000 * settings.stall_seconds)

    def ask(self, request: Request) -> Failure | None:
        """Have it done, unless that was asked a moment ago. Returns why it could not be, if it has lately failed."""
        with self._broker.commands() as commands:
            first, note = commands.set(_key(request), "", nx=True, px=self._stall_ms).get(_key(request)).execute()
        if first:
            self._broker.send_task(TASKS[type(request)], DRAW, request)
        return Failure.model_validate_json(note) if note else None

    def ask_again(self, request: Request) -> None:
        """There is more to do than when it was last asked for."""
        self.renew(request)
        self._broker.send_task(TASKS[type(request)], DRAW, request)

    def begin(self, request: Request) -> int:
        """The number of this attempt, counting those that no worker `survived`."""
        attempts = _attempts(request)
        with self._broker.commands() as commands:
            return int(commands.incr(attempts).expire(attempts, ATTEMPTS_SECONDS).execute()[0])

    def renew(self, request: Request) -> None:
        with self._broker.commands() as commands:
            commands.set(_key(request), "", px=self._stall_ms).execute()

    def fail(self, request: Request, failure: Failure) -> None:
        with self._broker.commands() as commands:
            commands.set(_key(request), failure.model_dump_json(), ex=FAILURE_SECONDS).execute()

    def survived(self, request: Request) -> None:
        with self._broker.commands() as commands:
            commands.delete(_attempts(request)).execute()


def _key(request: Request) -> str:
    return ":".join(map(str, (PREFIX + TASKS[type(request)], *request)))


def _attempts(request: Request) -> str:
    return f"{_key(request)}:attempts"
