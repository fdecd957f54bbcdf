"""What travels through the broker, and in which of its lists."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from olai.pipeline.methods import METHODS

SPLIT = "split"
DRAW = "draw"
STAGES = (SPLIT, *METHODS)
QUEUES = (*STAGES, DRAW)
"""Each has a task of its own name."""

Priority = Literal["high", "normal", "low"]
LEVELS = range(2 * len(get_args(Priority)))
"""Celery's priorities, 0 first. Each of ours has two, so that a page once begun goes before a new one."""


class Ticket(NamedTuple):
    """The right to a page's next stage, and all that a message carries.

    Every change to a page's row must show the row's token, and most advance it. So of all the messages and processes
    that believe they have the page, at most one is right, and the others can change nothing.
    """

    job: str
    page: int
    token: int


class Lane(NamedTuple):
    """One first-in, first-out list of the broker."""

    queue: str
    level: int

    @classmethod
    def of(cls, stage: str, priority: Priority, *, begun: bool) -> "Lane":
        return cls(stage, 2 * get_args(Priority).index(priority) + (not begun))

    def __str__(self) -> str:
        return f"{self.queue}/{self.level}"


LANES = [Lane(queue, level) for queue in QUEUES for level in LEVELS]


@dataclass(frozen=True)
class Chain:
    """A chain to publish, once the transaction that made it has been committed."""

    ticket: Ticket
    lanes: list[Lane]
    """One for each task."""
