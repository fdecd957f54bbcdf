"""Tables and pairs on synthetic pages, and what finding them costs: `python -m benchmarks.structure DATA FONTS`.

FONTS is as tools/fetch-fonts leaves it. The words are given as a faultless reader would give them, so the F-measures
are those of the structure alone; `--read` has Olai read them. Times are CPU times.
"""

import argparse
import time
from collections import Counter
from itertools import cycle, islice, pairwise, product
from pathlib import Path

import cv2
import numpy as np
from rapidfuzz import fuzz

import olai
from benchmarks.synthetic.documents import LAYOUTS, RULINGS, Sheet, add_fields, add_table, corpus
from olai.structure import arranged, with_structure
from olai.structure.marks import find_marks

SCRIPTS = ("en", "ta", "en", "si", "en", "gu", "ml")
ALIKE = 80


def structured(page, grey):
    page = page.model_copy(update={"marks": find_marks(page, grey, np.eye(3)), "blocks": []})
    return with_structure(arranged(page)[0])


def neighbours(cells):
    """Each filled cell with the next to its right and below it, as the ICDAR 2013 competition counts them."""
    grid = {(row + i, column + j): name for row, column, *spans, name in cells for i, j in np.ndindex(*spans)}
    return {
        (grid[one], grid[other], axis)
        for axis in (0, 1)
        for one, other in pairwise(sorted(grid, key=lambda place: (place[axis], place[1 - axis])))
        if one[axis] == other[axis] and grid[one] != grid[other]
    }


def table_counts(sheet, page):
    """Those that are right, and the mean of those that are true and those that were found."""
    middles = [cell[4:6] for table in sheet.tables for cell in table]

    def named(cell):
        held = [middle for middle in middles if cell.box.holds(*middle)]
        return cell.row, cell.column, cell.row_span, cell.column_span, held[0] if len(held) == 1 else object()

    true = set().union(*(neighbours([(*cell[:4], cell[4:6]) for cell in table]) for table in sheet.tables))
    found = set().union(*(neighbours([named(cell) for cell in table.cells if cell.text]) for table in page.tables))
    return len(true & found), (len(true) + len(found)) / 2


def pair_counts(sheet, page):
    found = [(pair.key, pair.value) for pair in page.pairs if pair.value]
    right = sum(any(min(map(fuzz.ratio, true, one)) >= ALIKE for one in found) for true in sheet.pairs)
    return right, (len(sheet.pairs) + len(found)) / 2


def sheets(data, fonts, count, seed=0):
    """For each style, in print and by hand, `count` pages with running text around the table or the fields."""
    corpora = {script: corpus(data, script) for script in set(SCRIPTS)}
    scripts = cycle(SCRIPTS)
    for number, (style, by_hand) in enumerate(product(RULINGS + LAYOUTS, (False, True))):
        for turn, script in enumerate(islice(scripts, count)):
            sheet = Sheet(script, corpora[script], fonts, np.random.default_rng([seed, number, turn]), by_hand)
            sheet.paragraph(by_hand and style in RULINGS)
            (add_table if style in RULINGS else add_fields)(sheet, style)
            sheet.paragraph(by_hand and style in RULINGS)
            yield style, sheet


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def growth(data, fonts):
    for rows in (10, 20, 40, 80):
        sheet = Sheet("en", corpus(data, "en"), fonts, np.random.default_rng(1), by_hand=False)
        add_table(sheet, "head", rows)
        page, grey = sheet.page(), sheet.scan()
        seconds = min(timed(structured, page, grey)[1] for _ in range(3))
        print(f"{len(sheet.words):5} words: {1e6 * seconds / len(sheet.words):4.0f} microseconds a word")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("fonts", type=Path)
    parser.add_argument("--pages", type=int, default=7, help="of each style, in print and again by hand")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--read", action="store_true", help="read the words, and give structure's share of the time")
    arguments, right, total, seconds = parser.parse_args(), Counter(), Counter(), []
    cv2.setNumThreads(1)
    for style, sheet in sheets(arguments.data, arguments.fonts, arguments.pages, arguments.seed):
        grey = sheet.scan()
        if arguments.read:
            document, whole = timed(olai.read, grey)
            page = document.pages[0]
            seconds.append((timed(structured, page.model_copy(deep=True), grey)[1], whole))
        else:
            page = structured(sheet.page(), grey)
        counts = table_counts(sheet, page) if style in RULINGS else pair_counts(sheet, page)
        for name in (style, "all tables" if style in RULINGS else "all pairs"):
            right[name, sheet.by_hand] += counts[0]
            total[name, sheet.by_hand] += counts[1]
    print(f"{'':12}{'print':>7}{'hand':>7}")
    for name in (*RULINGS, "all tables", *LAYOUTS, "all pairs"):
        print(f"{name:12}", *(f"{right[name, hand] / total[name, hand]:6.1%}" for hand in (False, True)))
    if seconds:
        own, whole = np.sum(seconds[1:], axis=0)  # The first loads the models.
        print(f"Structure adds {own / (whole - own):.1%} to a page's time")
    growth(arguments.data, arguments.fonts)


if __name__ == "__main__":
    main()
