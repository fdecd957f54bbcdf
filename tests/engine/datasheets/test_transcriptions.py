"""Pages, lines and words with their text, in each of the ways that people keep it."""

import shutil

import pytest
from PIL import Image

import olai
from olai.datasheets.labelled import read_labelled
from tests.lettering import SAMPLES, sample_page
from tests.support.processes import olai as command

TEXT = "அன்புள்ள அம்மாவுக்கு"


@pytest.fixture
def folder(tmp_path):
    Image.new("L", (50, 20), "white").save(tmp_path / "a page.png")
    return tmp_path


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a page.gt.txt", f"{TEXT}\n".encode()),
        ("a page.png.gt.txt", TEXT.replace(" ", "\r\n").encode("utf-8-sig")),
        ("a page.gt.txt", TEXT.encode("utf-16")),
        ("labels.txt", f"a page.png {TEXT}\n\n".encode()),
        ("train_gt.txt", f"a page.png\t{TEXT}".encode()),
    ],
)
def test_a_text_file_gives_its_picture_a_text(folder, name, content):
    (folder / name).write_bytes(content)
    (sample,) = read_labelled(folder)
    assert (sample.file.name, sample.label, sample.transcribed) == ("a page.png", TEXT, True)


def test_each_folder_is_a_writer_in_a_zip_too(tmp_path):
    for writer in "meena", "ravi":
        (own := tmp_path / "pages" / writer).mkdir(parents=True)
        Image.new("L", (50, 20), "white").save(own / "1.png")
        (own / "1.gt.txt").write_text(TEXT, "utf-8")
    for source in tmp_path / "pages", shutil.make_archive(tmp_path / "all", "zip", tmp_path, "pages"):
        assert [sample.writer for sample in read_labelled(source)] == ["meena", "ravi"]


@pytest.mark.parametrize(("export", "suffix"), [("page", ".page.xml"), ("alto", ".alto.xml")])
def test_page_and_alto_give_each_line_its_own_picture(tmp_path, export, suffix):
    shutil.copy(SAMPLES / "ta.png", tmp_path)
    exported = command("read", SAMPLES / "ta.png", "--script", "ta", "--format", export).stdout
    (tmp_path / f"ta{suffix}").write_text(exported, "utf-8")
    samples = read_labelled(tmp_path)
    assert [sample.label for sample in samples] == sample_page("ta")[0].text.splitlines()
    assert olai.read(samples[1].grey(), script="ta").text == samples[1].label


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("other.gt.txt", TEXT, r"other\.gt\.txt: there is no picture 'other'"),
        ("labels.txt", f"a page.png {TEXT}\n{TEXT}", r"labels\.txt, line 2"),
        ("labels.txt", f"../a page.png {TEXT}", "not within the folder"),
        ("a page.xml", "<PcGts><Page>", r"a page\.xml is not well-formed"),
        ("a page.xml", "<PcGts><Page><TextLine/></Page></PcGts>", "a line with no place"),
        ("a page.xml", "<alto><MeasurementUnit>mm10</MeasurementUnit></alto>", "export it in pixels"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(folder, name, content, cause):
    (folder / name).write_text(content, "utf-8")
    with pytest.raises(olai.OlaiError, match=cause):
        read_labelled(folder)
