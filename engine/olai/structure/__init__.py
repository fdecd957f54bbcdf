"""What a page's words make up: blocks in reading order, tables, pairs and entities."""

from olai.results import Entity, Page
from olai.structure.entities import find_entities
from olai.structure.phrases import StraightPage

__all__ = ["possible_entities", "with_structure"]


def with_structure(page: Page) -> Page:
    """A copy whose structure follows its words as they now stand. It shares its lines with `page`."""
    return page.model_copy(update={"entities": find_entities(StraightPage.of(page))})


def possible_entities(page: Page) -> list[Entity]:
    """For masking: its entities, and the doubtful numbers that would be some but for their check digits."""
    return find_entities(StraightPage.of(page), lenient=True)
