import csv
import io
import itertools
import json
import tracemalloc
import weakref
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from olai import Document, Glyph, Line, OlaiError, Page, Word
from olai.crops import Crops
from olai.export import FORMATS, Manuscript, exporter, sheet
from olai.export.archive import zipped
from olai.export.glyphs import glyph_files
from olai.results import Failure
from olai.structure import with_structure
from tests import manuscripts
from tests.engine.structure.pages import BILL, typed

SINHALA = ["ෑ", "ො", "ක්\u200dර"]


def page_of(labels, number=1):
    box = (1, 2, 3, 4)
    glyphs = [Glyph(id=index, box=box, label=label, confidence=0.5) for index, label in enumerate(labels)]
    text = "".join(labels)
    word = Word(box=box, text=text, confidence=0.5, glyphs=glyphs)
    return Page(number=number, text=text, lines=[Line(box=box, text=text, words=[word])])


def exported(name, pages):
    return b"".join(exporter(name)(Manuscript("scan", len(pages), iter(pages), picture=None)).chunks)


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


PAGES = [page_of(SINHALA), Page(number=2, error=Failure(code="damaged_file", detail="cut")), page_of(["க"], 3)]


def test_streamed_exports_equal_the_whole_document():
    document = Document(pages=PAGES)
    assert json.loads(exported("json", PAGES)) == document.to_dict()
    assert exported("text", PAGES).decode() == document.text + "\n"


@pytest.mark.parametrize("name", FORMATS)
def test_no_format_keeps_a_page_or_waits_for_the_last(name, monkeypatch):
    monkeypatch.setattr("olai.export.archive.CHUNK_BYTES", 1)
    alive, sent_before = weakref.WeakValueDictionary(), []

    def pages():
        for number in range(1, 7):
            alive[number] = page = with_structure(typed(BILL)).model_copy(update={"number": number})
            assert len(alive) <= 3
            sent_before.append(len(chunks))
            yield page

    chunks, picture = [], manuscripts.picture(manuscripts.BLANK)
    for chunk in exporter(name)(Manuscript("scan", 6, pages(), lambda _: picture)).chunks:
        chunks.append(chunk)
    assert sent_before[-1] > sent_before[1]


def test_an_unknown_format_is_refused_with_the_known_ones():
    with pytest.raises(OlaiError, match=", ".join(FORMATS)):
        exporter("doc")


def test_labels_name_their_crops_and_keep_signs_and_joiners():
    pictures = [np.full((3, 2), 40 * index, np.uint8) for index in range(3)]
    files = dict(glyph_files([(PAGES[0], Crops(pictures, pictures[::-1])), (PAGES[1], Crops())]))

    assert files["labels.csv"].startswith(b"\xef\xbb\xbf")
    table = rows(files["labels.csv"])
    assert [row["label"] for row in table] == SINHALA
    for column, wanted in (("file", pictures), ("skeleton", pictures[::-1])):
        assert np.array_equal([np.asarray(Image.open(io.BytesIO(files[row[column]]))) for row in table], wanted)


def test_a_label_is_never_a_path_or_a_formula():
    labels = ["../up", "=1+1", " @cmd", "-", '","']
    files = dict(glyph_files([(page_of(labels), Crops([np.zeros((1, 1), np.uint8)] * 5))]))

    assert list(files) == [*(f"crops/page-0001/000{index}.png" for index in range(5)), "labels.csv"]
    assert [row["label"] for row in rows(files["labels.csv"])] == ["../up", "'=1+1", "' @cmd", "-", '","']


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(st.sampled_from("=+-@\t\r\n\"', a1க")))
def test_any_text_stays_in_its_cell(text):
    ((cell, after),) = csv.reader(io.StringIO(sheet.encode_rows([[text, -1]]).decode(), newline=""))
    assert after == "-1"
    assert cell in (text, f"'{text}")
    assert len(cell) < 2 or cell[0] not in "=+-@\t\r"


def test_an_archive_is_sent_before_its_last_entry_is_made():
    rng, made = np.random.default_rng(0), {}

    def entries():
        for index in range(20):
            made[str(index)] = rng.bytes(30_000)
            yield str(index), made[str(index)]

    chunks = zipped(entries())
    first = next(chunks)
    assert len(made) < 5
    with zipfile.ZipFile(io.BytesIO(first + b"".join(chunks))) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == made


def test_an_archive_of_more_entries_than_plain_zip_counts_is_made_in_little_memory(tmp_path):
    count, long = 66_000, [b"a line\n" * 10_000] * 40
    entries = itertools.chain([("நீளம்.txt", iter(long))], ((f"{index}.png", b"x") for index in range(count)))
    with (tmp_path / "zip").open("wb") as file:
        tracemalloc.start()
        file.writelines(zipped(entries))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()

    assert peak < 3e6  # `zipfile` takes ten times this
    with zipfile.ZipFile(tmp_path / "zip") as archive:
        assert (len(archive.namelist()), archive.read(f"{count - 1}.png")) == (count + 1, b"x")
        assert archive.read("நீளம்.txt") == b"".join(long)
