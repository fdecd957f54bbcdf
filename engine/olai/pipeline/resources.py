"""What the runner provides. Unlike options, none of this may come from an HTTP caller."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from olai.limits import Limits


@dataclass(frozen=True)
class Resources:
    limits: Limits = field(default_factory=Limits)
    models: tuple[Path, ...] = ()
    """Each replaces the shipped model of the script that it names inside."""
    prototypes: Path | None = None
    """For the fuzzy recogniser."""
    directory: Any = None
    template: Any = None
    """These two are short for the attachments of their names."""
    attachments: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The files that layouts read with, loaded, by name."""

    def attached(self, name: str) -> Any:
        return self.attachments.get(name, getattr(self, name, None))
