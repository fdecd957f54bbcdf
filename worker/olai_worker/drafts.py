"""Drafts on their way from one task to the next."""

from olai.draft import Draft
from olai_shared.errors import MissingObjectError
from olai_shared.messages import Ticket
from olai_shared.services import Services


class LostDraftError(Exception):
    """The draft is gone, cut short, or of another version. The page has to begin again."""


class Drafts:
    """Every draft is stored. The last one is also kept, since a busy worker usually takes its own next link."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._kept: dict[Ticket, Draft] = {}

    def save(self, ticket: Ticket, stage: str, draft: Draft) -> None:
        """`ticket` is the one that the next link will carry."""
        self._services.files(ticket.job).put_draft(ticket.page, stage, draft.pack())
        self._kept = {ticket: draft}

    def take_kept(self, ticket: Ticket) -> Draft | None:
        """Whatever is kept is let go, so that two pages are never in memory together."""
        kept, self._kept = self._kept, {}
        return kept.get(ticket)

    def load(self, ticket: Ticket, stage: str) -> Draft:
        """What `stage` left."""
        try:
            data = self._services.files(ticket.job).draft(ticket.page, stage)
        except MissingObjectError as error:
            raise LostDraftError from error
        try:
            return Draft.unpack(data)
        except MemoryError:
            raise
        except Exception as error:
            raise LostDraftError from error
