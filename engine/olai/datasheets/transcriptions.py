"""The ways in which people keep the text of their pictures: `.gt.txt` files, a list, PAGE XML and ALTO."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from olai.errors import InvalidTableError
from olai.intake.tables import decode

GROUND_TRUTH = ".gt.txt"
LISTS = re.compile(r"(labels|gt|(train|val|test)(_gt)?)\.txt", re.IGNORECASE)
Outline = tuple[tuple[int, int], ...]


class Transcription(NamedTuple):
    picture: str
    """The name of its file, as given."""
    text: str
    outline: Outline = ()
    """Of the line on that picture, if the text is not of all of it."""


def from_list(data: bytes, name: str) -> Iterator[Transcription]:
    """A line has a file's name, then a tab, a comma or a space, then the text."""
    for number, line in enumerate(decode(data, name).splitlines(), 1):
        if found := re.match(r"\s*(.+?\.\w{3,4})(?:[\t, ]\s*(.*))?$", line):
            yield Transcription(found[1], found[2] or "")
        elif line.strip():
            raise InvalidTableError(f"{name}, line {number}: expected a picture's name and then its text")


def from_xml(data: bytes, name: str) -> list[Transcription]:
    """The lines of a PAGE or ALTO file; none for any other XML."""
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InvalidTableError(f"{name} is not well-formed XML: {error}") from None
    reader = {"PcGts": _page_lines, "alto": _alto_lines}.get(root.tag.rpartition("}")[2])
    try:
        return list(reader(root, name)) if reader else []
    except (KeyError, ValueError, OverflowError):
        raise InvalidTableError(f"{name} has a line with no place on the page") from None


def _page_lines(root: ElementTree.Element, _name: str) -> Iterator[Transcription]:
    for page in root.iterfind("{*}Page"):
        for line in page.iterfind(".//{*}TextLine"):
            words = (word.text or "" for word in line.iterfind("{*}Word/{*}TextEquiv[1]/{*}Unicode"))
            text, coords = line.findtext("{*}TextEquiv/{*}Unicode") or " ".join(words), line.find("{*}Coords")
            points = coords.attrib["points"] if coords is not None else ""
            yield Transcription(page.get("imageFilename", ""), text, _outline(points))


def _alto_lines(root: ElementTree.Element, name: str) -> Iterator[Transcription]:
    if (unit := root.findtext(".//{*}MeasurementUnit", "pixel").strip()) != "pixel":
        raise InvalidTableError(f"{name} measures in {unit}; export it in pixels")
    for line in root.iterfind(".//{*}TextLine"):
        if (polygon := line.find("{*}Shape/{*}Polygon")) is not None:
            points = polygon.attrib["POINTS"]
        else:
            x, y, width, height = (float(line.attrib[key]) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
            points = f"{x} {y} {x + width} {y} {x + width} {y + height} {x} {y + height}"
        text = " ".join(word.get("CONTENT", "") for word in line.iterfind("{*}String"))
        yield Transcription(root.findtext(".//{*}fileName", "").strip(), text, _outline(points))


def _outline(points: str) -> Outline:
    numbers = [round(float(number)) for number in points.replace(",", " ").split()]
    if len(numbers) < 6 or max(map(abs, numbers)) > 1e6:
        raise ValueError(points)
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))
