import numpy as np
import pytest
from PIL import Image, ImageFont
from typer.testing import CliRunner

import olai
from olai.datasheets.blank import blank_pdf
from olai.datasheets.harvest import harvest
from olai.datasheets.labelled import read_labelled
from olai.datasheets.labels import Labels
from olai.intake import open_scan
from olai_cli.main import app
from tests.sheets import photographed, ruled, write

LETTERS = "ABDEGHKMNPRSWZ"


@pytest.fixture(scope="module")
def font(tmp_path_factory):
    path = tmp_path_factory.mktemp("fonts") / "font.ttf"
    path.write_bytes(ImageFont.load_default(20).font_bytes)
    return path


def labels_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "labels.txt").write_text(text, encoding)
    return Labels.read(tmp_path / "labels.txt")


def saved(tmp_path, grey):
    Image.fromarray(grey).save(tmp_path / "filled.png", compress_level=1)
    return tmp_path / "filled.png"


def harvested(folder):
    return {tuple(map(int, sample.file.stem.split("-"))): sample.label for sample in read_labelled(folder)}


@pytest.fixture(scope="module")
def second_page(font):
    """Of the sheets for `LETTERS`, with three cells filled in, and without the bare paper below its two rows."""
    with open_scan(blank_pdf(Labels([[letter] for letter in LETTERS]), font=font), olai.Limits()) as scan:
        assert len(scan) == 2
        page = scan.page(2).image
    for row, column in (0, 1), (0, 8), (1, 4):
        write(page, LETTERS[12 + row], np.array([22.3 + 20.67 * column, 55.5 + 19 * row]) * 300 / 25.4, 110)
    return np.ascontiguousarray(page[:1300:2, ::2])


@pytest.mark.parametrize(
    "distort",
    [np.rot90, lambda grey: photographed(grey[::-1, ::-1].copy())],
    ids=["sideways", "photo"],
)
def test_a_printed_page_is_read_back_alone_and_any_way_up(tmp_path, second_page, distort):
    labels = labels_of(tmp_path, "\n".join(LETTERS))
    sheet = saved(tmp_path, distort(second_page))
    (page,) = harvest(sheet, labels, tmp_path / "out")
    assert (page.error, page.samples, page.empty) == (None, 3, 13)
    assert harvested(tmp_path / "out") == {(0, 1): "W", (0, 8): "W", (1, 4): "Z"}


def test_a_page_printed_from_other_labels_is_refused(tmp_path, second_page):
    sheet = saved(tmp_path, second_page)
    (page,) = harvest(sheet, labels_of(tmp_path, "\n".join(LETTERS[::-1])), tmp_path / "out")
    assert "other labels" in str(page.error)
    assert not (tmp_path / "out").exists()


def test_a_font_that_lacks_the_letters_is_refused(tmp_path, font):
    with pytest.raises(olai.OlaiError, match="cannot draw 'க'"):
        blank_pdf(labels_of(tmp_path, "க"), font=font)


@pytest.mark.parametrize(
    ("text", "skip", "expected"),
    [
        ("க\nங\n", 0, "ககக ஙஙங"),
        ("Tamil letters\n\nlabel\nக\n,\n", 1, "_கக _,,"),
        ("அ\nஆ\nஇ\nஈ\nஉ\nஊ", 0, "அஆஇ ஈஉஊ"),
        ("அ;;இ\nஈ;உ;ஊ", 0, "அ_இ ஈஉஊ"),
        ("Letters,,\nஅ,ஆ,இ\nஈ,உ,ஊ", 0, "அஆஇ ஈஉஊ"),
        ("அ\tஆ\nஇ\tஈ", 1, "_அஆ _இஈ"),
    ],
)
def test_labels_go_by_row_by_cell_or_as_a_table(tmp_path, text, skip, expected):
    labels = labels_of(tmp_path, text, "utf-16")
    list(harvest(saved(tmp_path, ruled(2, 3).grey), labels, tmp_path / "out", skip_columns=skip))
    wanted = {(r, c): label for r, row in enumerate(expected.split()) for c, label in enumerate(row) if label != "_"}
    assert harvested(tmp_path / "out") == wanted


def test_a_cell_of_two_glyphs_is_one_crop_without_rules(tmp_path):
    sheet = ruled(2, 3, cell=(140, 70), fill=0)
    left, right = (write(sheet.grey, letter, (x, 155), 35) for letter, x in [("S", 155), ("K", 225)])
    list(harvest(saved(tmp_path, sheet.grey), labels_of(tmp_path, "கா\nசா"), tmp_path / "out"))
    (sample,) = read_labelled(tmp_path / "out")
    height, width = sample.grey().shape
    assert width / height == pytest.approx((right[0] + right[2] - left[0]) / 35, rel=0.15)


def test_the_commands_go_on_past_a_bad_sheet_and_add_nothing_twice(tmp_path, font, monkeypatch):
    monkeypatch.chdir(tmp_path)
    labels_of(tmp_path, "A\nB")
    assert CliRunner().invoke(app, ["sheet", "labels.txt", "--font", str(font)]).exit_code == 0
    saved(tmp_path, ruled(2, 3).grey)
    Image.fromarray(ruled(3, 3).grey).save("three-rows.png")
    command = ["harvest", "three-rows.png", "sheets.pdf", "filled.png", "--labels", "labels.txt", "--out", "out"]
    result = CliRunner().invoke(app, command)
    assert result.exit_code == 1
    assert "three-rows.png, page 1: the labels do not fit the 3 rows and 3 columns" in result.stderr
    assert "sheets.pdf, page 1: 0 samples, 16 empty cells" in result.stdout
    assert CliRunner().invoke(app, [command[0], *command[3:]]).exit_code == 0
    assert [(sample.label, sample.writer) for sample in read_labelled("out")] == [("A", "filled")] * 3 + [
        ("B", "filled")
    ] * 3
