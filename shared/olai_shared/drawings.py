"""Pictures of pages, which a worker draws when one is first asked for: a job that nobody looks at costs none.

Only the pictures are kept. That one was asked for, or failed, is a short-lived note in Redis, and whoever still wants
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


class Drawings:
    """Any method may raise `UnavailableError`."""

    def __init__(self, broker: Broker, settings: Settings) -> None:
        self._broker, self._stall_ms = broker, round(1000 * settings.stall_seconds)

    def ask(self, drawing: Drawing) -> Failure | None:
        """Have it drawn, unless that was asked a moment ago. Returns why it could not be, if it has lately failed."""
        with self._broker.commands() as commands:
            first, note = commands.set(_key(drawing), "", nx=True, px=self._stall_ms).get(_key(drawing)).execute()
        if first:
            self._broker.send_task(DRAW, drawing)
        return Failure.model_validate_json(note) if note else None

    def begin(self, drawing: Drawing) -> int:
        """The number of this attempt, counting those that no worker `survived`."""
        attempts = _attempts(drawing)
        with self._broker.commands() as commands:
            return int(commands.incr(attempts).expire(attempts, ATTEMPTS_SECONDS).execute()[0])

    def renew(self, drawing: Drawing) -> None:
        with self._broker.commands() as commands:
            commands.set(_key(drawing), "", px=self._stall_ms).execute()

    def fail(self, drawing: Drawing, failure: Failure) -> None:
        with self._broker.commands() as commands:
            commands.set(_key(drawing), failure.model_dump_json(), ex=FAILURE_SECONDS).execute()

    def survived(self, drawing: Drawing) -> None:
        with self._broker.commands() as commands:
            commands.delete(_attempts(drawing)).execute()


def _key(drawing: Drawing) -> str:
    return f"{PREFIX}drawing:{drawing.job}:{drawing.page}:{drawing.stages:d}"


def _attempts(drawing: Drawing) -> str:
    return f"{_key(drawing)}:attempts"
