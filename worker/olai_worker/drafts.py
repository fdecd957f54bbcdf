"""Drafts on their way from one task to the next."""

from dataclasses import dataclass, replace
from weakref import WeakValueDictionary

from olai import packing
from olai.draft import Draft
from olai.geometry import Pixels
from olai_shared.errors import MissingObjectError
from olai_shared.messages import Ticket
from olai_shared.services import Services


class LostDraftError(Exception):
    """The draft is gone, cut short, or of another version. The page has to begin again."""


@dataclass(frozen=True)
class _Stored:
    draft: Draft
    pictured_by: str
    """The stage whose stored draft holds the picture. Most stages leave it as it is, and it is most of the bytes."""


class Drafts:
    """Every draft is stored. The last one is also kept, since a busy worker usually takes its own next link."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._kept: dict[Ticket, Draft] = {}
        self._pictures: WeakValueDictionary[str, Pixels] = WeakValueDictionary()
        """Those in memory that are also stored, by stage."""

    def save(self, ticket: Ticket, stage: str, draft: Draft) -> None:
        """`ticket` is the one that the next link will carry."""
        holder = next((name for name, picture in self._pictures.items() if picture is draft.image), stage)
        stored = _Stored(draft if holder == stage else replace(draft, image=draft.image[:0]), holder)
        self._services.files(ticket.job).put_draft(ticket.page, stage, packing.pack(stored))
        self._kept, self._pictures[holder] = {ticket: draft}, draft.image

    def take_kept(self, ticket: Ticket) -> Draft | None:
        """Whatever is kept is let go, so that two pages are never in memory together."""
        kept, self._kept = self._kept, {}
        return kept.get(ticket)

    def load(self, ticket: Ticket, stage: str) -> Draft:
        """What `stage` left."""
        stored = self._fetch(ticket, stage)
        if stored.pictured_by != stage:
            stored.draft.image = self._fetch(ticket, stored.pictured_by).draft.image
        stored.draft.seal()
        self._pictures[stored.pictured_by] = stored.draft.image
        return stored.draft

    def _fetch(self, ticket: Ticket, stage: str) -> _Stored:
        try:
            data = self._services.files(ticket.job).draft(ticket.page, stage)
        except MissingObjectError as error:
            raise LostDraftError from error
        try:
            return packing.unpack(_Stored, data)
        except MemoryError:
            raise
        except Exception as error:
            raise LostDraftError from error
