import unicodedata

import pytest

from olai import OlaiError
from olai.lexicons import Lexicon
from olai.lexicons.lexicon import restored

TABLE = "place,postcode\nகொழும்பு,00800\nകണ്ണൂർ,67000\nකෝට්ටේ,10100\n"
ROWS = [["கொழும்பு", "00800"], ["കണ്ണൂർ", "67000"], ["කෝට්ටේ", "10100"]]


def cells(data):
    lexicon = Lexicon.parse(data.encode() if isinstance(data, str) else data, "list")
    return [list(lexicon.entry(row).values()) for row in range(len(lexicon))]


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TABLE.encode("utf-16-le"),
        "sep=;\n" + TABLE.replace(",", ";"),
        "Offices of the region,\n,\n" + TABLE,
        "அஞ்சல் நிலையங்கள்\n" + TABLE.replace("place,postcode", "ஊர்,எண்"),
        TABLE.removeprefix("place,postcode\n"),
        TABLE.replace("\n", ",,\n"),
        TABLE + "Grand Total,77900\n",
        TABLE + "----,----\nமொத்தம்:,3\n",
        TABLE.replace("postcode\n", "postcode\n-,-\n"),
        TABLE.replace("00800\n", "00800\0\nplace,postcode\n"),
        unicodedata.normalize("NFD", TABLE),
        TABLE.replace("ർ", "ര്\u200d"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved):
    assert cells(saved) == ROWS


@pytest.mark.parametrize("title", ["", "Towns\n", "ஊர்\n", "Towns we serve\n\nname\n"])
def test_a_plain_list_loses_its_title_and_no_entry(title):
    assert cells(title + "மதுரை\nசேலம், வடக்கு\nபழனி") == [["மதுரை"], ["சேலம், வடக்கு"], ["பழனி"]]


def test_an_entry_is_taken_for_neither_a_heading_nor_a_total():
    assert cells("name\nColombo\nமதுரை\nசேலம்\nமொத்தம்") == [["Colombo"], ["மதுரை"], ["சேலம்"], ["மொத்தம்"]]


@pytest.mark.parametrize("first", [["Connaught Place"], ["மதுரை"], ["மதுரை", "சேலம்"]])
def test_a_list_may_begin_with_an_unusual_entry(first):
    towns = [*first, "Agra", "Pune", "Surat", "Kochi", "Patna"]
    assert cells("\n".join(towns)) == cells("\n".join(["Place", *towns])) == [[town] for town in towns]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_skipped_row_is_listed_and_can_be_restored(encoding):
    data = "Code Road\r\n\r\nName Lane\r\nAgra, East\r\nPune\r\nSurat\r\nTotal".encode(encoding)
    assert [row.line for row in Lexicon.parse(data, "list").skipped] == [1, 3, 7]

    for line, left in (7, 2), (3, 1), (1, 0):
        data = restored(data, "list", line)
        assert len(Lexicon.parse(data, "list").skipped) == left
    assert sorted(cells(data)) == [["Agra, East"], ["Code Road"], ["Name Lane"], ["Pune"], ["Surat"], ["Total"]]
    with pytest.raises(OlaiError, match="line 2: that row is not skipped"):
        restored(data, "list", 2)


@pytest.mark.parametrize("missing", ["", "n/a"])
def test_a_first_entry_without_its_number_is_no_heading(missing):
    assert cells(f"மதுரை,{missing}\nசேலம்,636001\nபழனி,624601")[0] == ["மதுரை", missing]


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (b"", "has no entries"),
        (b"place,postcode\n", "has no entries"),
        (b"PK\x03\x04", "is a workbook"),
        (TABLE.encode() + b"caf\xe9,1", "line 5: the text is not Unicode"),
        (TABLE.encode() * 500 + b"caf\xe9,1\n" + TABLE.encode() * 500, "line 2001: the text is not Unicode"),
        (TABLE + "a," * 500_000, "line 5: the line is longer"),
        (TABLE + "????,10200", "line 5, place: '????' was garbled"),
        (TABLE + "சேலம், வடக்கு,10200", "line 5: 3 cells stand under 2 headings"),
        (TABLE + '"சேலம்,10200\nபழனி,10300', "line 5, place: a quotation mark is not closed"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_a_refusal_names_the_line_and_the_field(saved, message):
    with pytest.raises(OlaiError) as refusal:
        cells(saved)
    assert refusal.value.code == "invalid_lexicon"
    assert message in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(OlaiError, match=r"cannot open .*towns\.csv"):
        Lexicon.load(tmp_path / "towns.csv")
