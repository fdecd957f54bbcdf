"""What a route can reach."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from flask import current_app

from olai_shared.services import Services


@dataclass(frozen=True)
class Context:
    services: Services
    public: bool
    """Listening beyond loopback, where nothing is ever allowed without a key."""
    serving: Callable[[], bool]
    """False once the process has been told to stop."""


def context() -> Context:
    return cast(Context, current_app.extensions["olai"])


def services() -> Services:
    return context().services
