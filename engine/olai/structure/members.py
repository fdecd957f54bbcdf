"""The words that each block and cell now holds, and the text that they give it."""

from collections.abc import Sequence
from itertools import groupby

from olai.geometry import Box
from olai.results import Block, Line, Page, Table, TableCell, Word
from olai.structure.phrases import middle_x, middle_y


def shared_out(lines: list[Line], holders: Sequence[Block | TableCell]) -> list[list[Line]]:
    """Each holder's parts of `lines`. A word that a person added has no glyphs, and goes to the nearest holder."""
    holder_of = {glyph: index for index, holder in enumerate(holders) for glyph in holder.glyphs}
    open_to_words = [index for index, one in enumerate(holders) if not isinstance(one, Block) or one.kind != "picture"]

    def holder(word: Word) -> int | None:
        if word.glyphs and word.glyphs[0].id in holder_of:
            return holder_of[word.glyphs[0].id]
        return min(open_to_words, key=lambda index: _distance(word.box, holders[index].box), default=None)

    shares: list[list[Line]] = [[] for _ in holders]
    for line in lines:
        for index, group in groupby(line.words, holder):
            if index is not None:
                shares[index].append(line if len(words := list(group)) == len(line.words) else _line(words))
    return shares


def _line(words: list[Word]) -> Line:
    return Line(box=Box.around([word.box for word in words]), text=_text(words), words=words)


def _text(words: list[Word]) -> str:
    return " ".join(word.standing for word in words if word.standing)


def _distance(word: Box, box: Box) -> float:
    x, y = middle_x(word), middle_y(word)
    return max(box.x - x, x - box.right, 0) + max(box.y - y, y - box.bottom, 0)


def with_texts(page: Page) -> Page:
    """A copy in which blocks and cells say what their words do."""
    blocks, tables, waiting, holders = [], [], iter(page.tables), _with_added_lines(page)
    for block, lines in zip(holders, shared_out(page.lines, holders), strict=True):
        text = "\n".join(filter(None, (_text(line.words) for line in lines)))
        box = Box.around([block.box, *(line.box for line in lines)])
        blocks.append(block.model_copy(update={"text": text, "box": box}))
        if block.kind == "table":
            tables.append(_filled(next(waiting), lines))
    return page.model_copy(update={"blocks": blocks, "tables": tables})


def _with_added_lines(page: Page) -> list[Block]:
    """A line that a person added outside all blocks is a block of its own, after that of the line before it."""
    blocks, last_glyph = list(page.blocks), None
    for line in page.lines:
        if glyphs := [glyph.id for word in line.words for glyph in word.glyphs]:
            last_glyph = glyphs[-1]
        elif all(block.kind == "picture" or _distance(line.box, block.box) for block in blocks):
            place = next((index for index, block in enumerate(blocks, 1) if last_glyph in block.glyphs), 0)
            while place < len(blocks) and blocks[place].kind == "text" and not blocks[place].glyphs:
                place += 1
            blocks.insert(place, Block(kind="text", box=line.box))
    return blocks


def _filled(table: Table, lines: list[Line]) -> Table:
    cells = []
    for cell, own in zip(table.cells, shared_out(lines, table.cells), strict=True):
        words = [word for line in own for word in line.words]
        confidence = min((word.confidence for word in words if word.standing), default=1.0)
        cells.append(cell.model_copy(update={"text": _text(words), "confidence": confidence}))
    return table.model_copy(update={"cells": cells})
