"""A lexicon understood as a postal directory: which columns are postcodes, places and districts."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from itertools import repeat
from typing import Self

from olai.errors import InvalidLexiconError
from olai.intake.tables import plain_digits
from olai.lexicons import Lexicon
from olai.lexicons.compact import Strings, count_distinct
from olai.lexicons.names import Names
from olai.lexicons.sounds import SOUNDS, sounds
from olai.results import Route
from olai.scripts import ALL_SCRIPTS, Script, script_of_text
from olai.scripts.latin import LATIN

LENGTHS = tuple(sorted({length for script in ALL_SCRIPTS.values() for length in script.postcode_lengths}))
ZONE_DIGITS = 3
"""The last digits of an Indian postcode, which tell a city's zones apart."""
SAMPLED_ROWS = 500
MAX_STRAY_NAMES_SHARE = 0.05
_OFFICE_RANK = re.compile(r"\s+(?:[BSH]|ND[BS]|TS|G\.?P)\.?O\b.*|\s*\(.*")
"""What India Post adds to a name, and no sender writes: `Mannady S.O (Chennai)`."""
_CODE_TITLE = re.compile(r"^(pin|zip)$|(post|postal|pin|zip)[\W_]*(code|no|number)", re.IGNORECASE)
_AREA_TITLE = re.compile(r"district|province|state|taluk|division|region|circle", re.IGNORECASE)
_NO_CODE = re.compile(r"|-+|#?n/?a|null|none|nan", re.IGNORECASE)


@dataclass(frozen=True)
class Gazetteer:
    """A directory's names in one script, or their sounds."""

    places: Names
    areas: Names
    """Districts and the like, which an address may name as well."""


class Directory:
    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        column = _postcode_column(lexicon)
        self.postcodes = Strings(repeat("", len(lexicon)) if column is None else _postcodes(lexicon, column))
        """By row; empty for a place that has none."""
        self._others = [other for other in range(len(lexicon.columns)) if other != column]
        self.gazetteer, self._columns = cache(self._gazetteer), cache(self._sorted_columns)

    @classmethod
    def of(cls, lexicon: Lexicon) -> Self:
        """Made once for a lexicon. Raises `InvalidLexiconError` if a postcode is malformed."""
        return lexicon.index("directory", lambda: cls(lexicon))

    @cached_property
    def rows(self) -> dict[str, Sequence[int]]:
        """By postcode."""
        found: dict[str, array[int]] = defaultdict(lambda: array("I"))
        for row, code in enumerate(self.postcodes):
            if code:
                found[code].append(row)
        return dict(found)

    @cached_property
    def lengths(self) -> set[int]:
        return {len(code) for code in self.rows}

    def route(self, rows: Sequence[int], script: Script, confidence: float) -> Route:
        """To a row; or to several, with what they have in common."""
        first, *others = map(self.lexicon.entry, rows)
        shared = {title: cell for title, cell in first.items() if all(other[title] == cell for other in others)}
        places = {self.place(row, script) for row in rows}
        place = places.pop() if len(places) == 1 else ""
        return Route(place=place, postcode=self.postcodes[rows[0]], confidence=round(confidence, 4), entry=shared)

    def place(self, row: int, script: Script) -> str:
        """Its name in this script, or else its first."""
        cells = [self.lexicon.cells(column)[row] for column in (*self._columns(script)[0], *self._others)]
        return next((cell for cell in cells if any(map(str.isalpha, cell))), "")

    def has_names(self, script: Script | None) -> bool:
        """In any script, if none is given. A few stray names in a script are too few to route by."""
        rows = range(0, len(self.lexicon), 1 + len(self.lexicon) // SAMPLED_ROWS)
        columns = [self.lexicon.cells(column) for column in self._columns(script)[0]]
        if script is None:
            return bool(columns)
        named = sum(any(script.writes(cells[row]) for cells in columns) for row in rows)
        return named > MAX_STRAY_NAMES_SHARE * len(rows)

    @cached_property
    def cities(self) -> dict[str, set[str]]:
        """By the sounds of their names: how the postcodes of Indian cities begin, as their head offices show."""
        found, (places, areas) = defaultdict[str, set[str]](set), self._columns(None)
        for code, rows in self.rows.items():
            if len(code) == max(LENGTHS) and int(code[-ZONE_DIGITS:]) == 1:
                names = (_bare(self.lexicon.cells(column)[row]) for column in (*places, *areas) for row in rows)
                for name in filter(None, map(sounds, names)):
                    found[name].add(code[:-ZONE_DIGITS])
        return dict(found)

    def _sorted_columns(self, script: Script | None) -> tuple[list[int], list[int]]:
        """Those in this script, or in any, that name places; and those that name areas."""
        lexicon, writes = self.lexicon, script.writes if script else script_of_text
        written = [column for column in self._others if any(map(writes, lexicon.cells(column)))]
        named = [column for column in written if not _AREA_TITLE.search(lexicon.columns[column])]
        naming = lexicon.naming(named or written)
        return naming, [column for column in written if column not in naming]

    def _gazetteer(self, script: Script | None) -> Gazetteer:
        """With no script, it holds the sounds of the names in all."""

        def names(columns: list[int]) -> Iterator[Strings]:
            for cells in map(self.lexicon.cells, columns):
                yield cells if script not in (None, LATIN) else Strings(map(_bare if script else _bare_sounds, cells))

        naming, others = self._columns(script)
        places = Names(names(naming), script or SOUNDS)
        # A town shares its name with its district, which must not look the rarer for standing in a shorter list.
        return Gazetteer(places, Names(names(others), script or SOUNDS, spelt_like=places))


def _bare(office: str) -> str:
    return _OFFICE_RANK.sub("", office)


@lru_cache(maxsize=1024)
def _bare_sounds(office: str) -> str:
    return sounds(_bare(office))


def _postcode_column(lexicon: Lexicon) -> int | None:
    """The one that is so titled, or else the one that most looks like it."""
    columns = range(len(lexicon.columns))
    if titled := [column for column in columns if _CODE_TITLE.search(lexicon.columns[column])]:
        return titled[0]
    likely = [column for column in columns if _mostly_postcodes(lexicon.cells(column))]
    if len(likely) > 1:
        titles = " and ".join(lexicon.columns[column] for column in likely)
        raise InvalidLexiconError(f"{lexicon.name}: {titles} look like postcodes; head the right one 'postcode'")
    return likely[0] if likely else None


def _mostly_postcodes(cells: Strings) -> bool:
    sample = [cells[row] for row in range(0, len(cells), 1 + len(cells) // 500)]
    return 2 * sum(len(_digits(cell)) in LENGTHS for cell in sample) > sum(map(bool, sample))


def _postcodes(lexicon: Lexicon, column: int) -> Iterator[str]:
    cells = lexicon.cells(column)
    codes = Strings(map(_digits, cells))
    five, six = (count_distinct(code for code in codes if len(code) == length) for length in (5, 6))
    for row, (cell, code) in enumerate(zip(cells, codes, strict=True)):
        # A spreadsheet drops the leading zeros of Colombo's codes. No Indian code has one.
        if len(code) in (3, 4) and five >= six:
            code = code.zfill(5)
        elif len(code) not in LENGTHS and not _NO_CODE.fullmatch(cell):
            raise lexicon.fault(row, column, f"{cell!r} is not a postcode of five or six digits")
        yield code


def _digits(cell: str) -> str:
    """Of a whole number, however it was typed or a spreadsheet showed it; empty for anything else."""
    if cell.isascii() and cell.isdigit():
        return cell
    if re.fullmatch(r"\d(\.\d+)?e\+?0?[2-5]", cell, re.IGNORECASE):
        cell = f"{Decimal(cell):f}"
    whole = re.fullmatch(r"'?(\d+(?:[\s,.'-]+\d{2,3})*?)(?:[.,]00?)?", cell)
    return plain_digits(re.sub(r"\D", "", whole[1])) if whole else ""
