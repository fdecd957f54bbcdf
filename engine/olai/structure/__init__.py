"""What a page's words make up: blocks in reading order, tables, pairs and entities.

    lines -> phrases -> tables and blocks -> pairs, entities

Each step is a plain function of the words, and of the `Marks` that were seen in the pixels. Blocks and cells are found
once, and keep their glyphs. Their text, the pairs and the entities follow every correction.
"""

from olai.results import Entity, Page
from olai.structure.blocks import arranged, with_blocks
from olai.structure.entities import find_entities
from olai.structure.members import with_texts
from olai.structure.pairs import find_pairs
from olai.structure.phrases import StraightPage

__all__ = ["arranged", "possible_entities", "with_structure"]


def with_structure(page: Page) -> Page:
    """A copy whose structure follows its words as they now stand. It shares its lines with `page`.

    A form, a grid or an envelope has a structure of its own, and gains no pairs.
    """
    straight = StraightPage.of(page)
    page = with_texts(page if page.blocks else with_blocks(page, straight))
    pairs = [] if page.has_own_structure else find_pairs(straight, page.blocks, page.tables)
    return page.model_copy(update={"pairs": pairs, "entities": find_entities(straight)})


def possible_entities(page: Page) -> list[Entity]:
    """For masking: its entities, and the doubtful numbers that would be some but for their check digits."""
    return find_entities(StraightPage.of(page), lenient=True)
