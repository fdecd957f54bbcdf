import shutil
import unicodedata

import numpy as np
import pytest
from PIL import Image

from olai import OlaiError
from olai.datasheets.labelled import add_samples, read_labelled

CLEAN = 'file,label,writer\na/1.png,கொ,w1\na/2.png,ක්\u200dර,w1\n3.png,",",w2\n4.png,ൻ,\n'
LISTED = [("1.png", "கொ", "w1"), ("2.png", "ක්\u200dර", "w1"), ("3.png", ",", "w2"), ("4.png", "ൻ", "")]


def delimited(mark):
    return CLEAN.replace(",", mark).replace(f'"{mark}"', ",")


SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": delimited("\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "semicolons": delimited(";").encode(),
    "declared separator": f"sep=;\n{delimited(';')}".encode(),
    "title and empty rows": f"My crops, March\n\n{CLEAN},,\n\n".encode(),
    "capitals and spaces": CLEAN.replace("file,label", " File , LABEL").replace(",கொ", ", கொ\u00a0").encode(),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "old chillu": CLEAN.replace("ൻ", "ന്\u200d").encode(),
    "backslashes": CLEAN.replace("/", "\\").encode(),
    "an unlabelled row": f"{CLEAN}5.png,,w3\n".encode(),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "crops" / "a").mkdir(parents=True)
    for name in "a/1.png", "a/2.png", "3.png", "4.png":
        Image.new("RGB", (5, 4), "white").save(tmp_path / "crops" / name)
    (tmp_path / "crops" / "labels.csv").write_text(CLEAN, "utf-8")
    return tmp_path / "crops"


def listed(path):
    return [(sample.file.name, sample.label, sample.writer) for sample in read_labelled(path)]


@pytest.mark.parametrize("way", SAVED)
def test_a_list_reads_the_same_however_it_was_saved(folder, way):
    (folder / "labels.csv").write_bytes(SAVED[way])
    assert listed(folder) == LISTED


def test_a_zip_of_the_folder_reads_the_same(folder):
    archive = shutil.make_archive(folder.parent / "all", "zip", folder.parent, folder.name)
    assert listed(archive) == LISTED
    assert np.array_equal(read_labelled(archive)[0].grey(), np.full((4, 5), 255))


def test_folders_name_their_labels(folder):
    (folder / "labels.csv").unlink()
    (folder / "a" / "Thumbs.db").touch()
    (folder / "a" / "._1.png").touch()
    (folder / "a").rename(folder / unicodedata.normalize("NFD", "கொ"))
    assert listed(folder) == [("1.png", "கொ", ""), ("2.png", "கொ", "")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (CLEAN.replace("3.png", "9.png").encode(), "line 4: there is no file '9.png'"),
        (CLEAN.replace("3.png", "../x.png").encode(), "line 4: '../x.png' is not within"),
        (CLEAN.replace("label", "text").encode(), "`file` and `label`"),
        (CLEAN.encode("cp1252", "replace"), "line 2: .* garbled"),
        (CLEAN.encode().decode("latin-1").encode(), "line 2: .* garbled"),
        (b"file,label\n3.png,\xe9\n", "line 2: the text is not Unicode"),
        (b"PK\x03\x04", "workbook"),
        (b"file,label\n", "no labelled picture"),
    ],
)
def test_a_bad_list_is_refused_with_its_line(folder, data, cause):
    (folder / "labels.csv").write_bytes(data)
    with pytest.raises(OlaiError, match=cause):
        read_labelled(folder)


def test_added_rows_keep_the_old_ones_and_stay_text(folder):
    picture = (folder / "3.png").read_bytes()
    add_samples(folder, [({"file": "3.png", "label": "x"}, b""), ({"file": "b/5.png", "label": "=1"}, picture)])
    assert listed(folder) == [*LISTED, ("5.png", "=1", "")]
    assert ",'=1" in (folder / "labels.csv").read_text("utf-8")
    assert (folder / "3.png").read_bytes() == picture


def test_adding_never_hides_a_folder_a_label(folder):
    (folder / "labels.csv").unlink()
    with pytest.raises(OlaiError, match="would hide"):
        add_samples(folder, [])
