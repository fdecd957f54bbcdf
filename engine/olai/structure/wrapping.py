"""Which lines of a table make one row, where no rule says."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from olai.structure.alignment import Row, box_of
from olai.structure.phrases import Phrase, middle_y, shared_height

Line = dict[range, Phrase]
"""By the columns that each phrase covers."""

LEADING_IN_HEIGHTS = 1.2
"""The lines of one cell have no more space between them."""
TIGHTER = 0.8
"""Lines whose pitch is this share of the rows' are one cell's."""


def joined_rows(lines: list[Line], headings: int, height: float) -> list[Row]:
    """Lines joined wherever a cell wraps from one to the next. The first `headings` of them name the columns."""
    widths = defaultdict[range, int](int)
    for columns, phrase in (item for line in lines for item in line.items()):
        widths[columns] = max(widths[columns], phrase.box.width)
    levels = [middle_y(box_of(list(line.values()))) for line in lines if len(line) > 1]
    judge = _Judge(widths, TIGHTER * median([b - a for a, b in pairwise(levels)] or [0]), LEADING_IN_HEIGHTS * height)
    rows: list[Row] = []
    above: Line = {}
    for number, (line, below) in enumerate(pairwise([*lines, {}])):
        if not above or not (judge.heads_on(above, line) if number < headings else judge.runs_on(above, line, below)):
            rows.append([])
            above = {}
        rows[-1] += line.values()
        above |= line
    return rows


@dataclass(frozen=True)
class _Judge:
    """In each method, `above` has the last phrase of each column in the row so far."""

    widths: dict[range, int]
    tight_pitch: float
    leading: float

    def heads_on(self, above: Line, line: Line) -> bool:
        """Headings wrap at will, but those under a wider one are a row of their own, and so is a section's title."""
        tiered = any(columns != other and set(columns) & set(other) for columns in line for other in above)
        if tiered or not self._is_close(above, line):
            return False
        return len(line) > 1 or min(columns.start for columns in line) > 0 or self.runs_on(above, line, {})

    def runs_on(self, above: Line, line: Line, below: Line) -> bool:
        if not self._is_close(above, line):
            return False
        lowest = max(above.values(), key=lambda phrase: middle_y(phrase.box))
        if shared_height(lowest.box, box_of(list(line.values()))) > 0 and not any(
            above[columns].is_figure for columns in line if columns in above
        ):
            return True
        stacked = [columns for columns in line if columns in above]
        if not stacked:  # The figures of an item may follow its name on the next line.
            return len(above) == 1 and len(line) > 1 and min(columns.start for columns in line) > 0
        return all(self._wraps(above, line, below, columns) for columns in stacked)

    def _is_close(self, above: Line, line: Line) -> bool:
        return box_of(list(line.values())).y - box_of(list(above.values())).bottom < self.leading

    def _wraps(self, above: Line, line: Line, below: Line, columns: range) -> bool:
        upper, lower = above[columns], line[columns]
        if upper.is_figure:
            return lower.text.startswith("(") and columns.start > 0 and all(one.start for one in line)
        alone = len(line) == 1 or len(above) == 1
        pitch, following = middle_y(lower.box) - middle_y(upper.box), below.get(columns)
        hangs = len(line) == 1 and following and pitch < TIGHTER * (middle_y(following.box) - middle_y(lower.box))
        if pitch < self.tight_pitch and (hangs or (alone and _reads_on(upper, lower))):
            return True
        if self._is_full(upper, lower, columns):  # A new row mostly starts in the first column.
            return columns.start > 0 or (alone and _reads_on(upper, lower))
        # A line on its own describes the item above, unless it starts one whose figures are further down.
        leads = following and self._is_full(lower, following, columns) and _reads_on(lower, following)
        return len(line) == 1 and columns.start > 0 and not leads

    def _is_full(self, upper: Phrase, lower: Phrase, columns: range) -> bool:
        """Whether the next word would not have fitted."""
        return upper.box.width + upper.height / 2 + lower.words[0].box.width > self.widths[columns]


def _reads_on(upper: Phrase, lower: Phrase) -> bool:
    """Only a capital or a digit shows a new start, and the Indic scripts have no capitals."""
    return not (lower.text[:1].isupper() or lower.text[:1].isdigit()) or upper.text.endswith((",", "-", "&", "/"))
