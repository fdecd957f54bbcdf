import json

import numpy as np
import pytest
from PIL import Image

import olai
from olai.recognition.fuzzy.prototypes import Prototypes
from olai.recognition.fuzzy.shape import describe
from tests.sheets import turned, write

STAND_INS = {"K": "க", "S": "ெ", "Z": "ா", "W": "ம"}
"""Latin shapes under Tamil labels: the recogniser knows only what its prototypes show."""


def picture(letters, height=50):
    grey = np.full((2 * height, height * (1 + len(letters))), 255, np.uint8)
    for index, letter in enumerate(letters):
        write(grey, letter, (height * (1 + index), height), height * 0.9)
    return grey


@pytest.fixture(scope="module")
def prototypes(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzzy") / "prototypes.json"
    samples = [(label, turned(picture(letter), angle)) for letter, label in STAND_INS.items() for angle in (-8, 0, 8)]
    Prototypes.build(samples).save(path)
    return path


def read(grey, prototypes=None, **options):
    return olai.read(grey, recipe="fuzzy-tamil", prototypes=prototypes, **options).pages[0]


def test_a_square_is_four_primitives_and_a_ray_travels_furthest_to_its_corners():
    shape = describe(np.ones((30, 50), bool))
    assert shape.primitives == "vhvh"
    assert shape.distances[2::4] == pytest.approx([1] * 4, abs=0.05)
    assert max(shape.distances[::4]) < 0.8


def test_slants_are_told_apart():
    falling = np.tril(np.ones((40, 40), bool))
    assert sorted(describe(falling).primitives) == ["h", "l", "v"]
    assert sorted(describe(falling[:, ::-1]).primitives) == ["h", "r", "v"]


def test_a_worse_string_lowers_the_membership():
    grey = picture("K")
    built = Prototypes.build([("a", grey)]).model_dump()
    (twin,) = built["prototypes"]
    twin["distances"] = [0.9 * distance for distance in twin["distances"]]
    built["prototypes"].append(twin | {"primitives": twin["primitives"][:5]})
    whole, partial = Prototypes.model_validate(built).memberships(describe(grey < 128))
    assert 1 > whole > partial


@pytest.mark.parametrize("letter", STAND_INS)
def test_a_few_samples_a_letter_are_enough_at_another_size_and_tilt(prototypes, letter):
    (glyph,) = read(turned(picture(letter, 110), 5), prototypes, layout="character").glyphs()
    assert glyph.label == STAND_INS[letter]
    assert len({glyph.label, *(other.label for other in glyph.alternatives)}) == 4
    assert glyph.confidence > glyph.alternatives[0].confidence


def test_a_word_comes_out_in_logical_order(prototypes):
    page = read(picture("SKZ"), prototypes)
    assert (page.script, page.text) == ("ta", "கொ")


def test_without_prototypes_the_shipped_tamil_ones_are_used():
    ta = np.full((80, 110), 255, np.uint8)
    ta[15:65, 15:20] = ta[60:65, 15:95] = 0
    assert read(ta).text == "ட"
    with pytest.raises(olai.OlaiError, match="olai prototypes"):
        read(ta, script="ml")


@pytest.mark.parametrize("change", [{"version": 2}, {"prototypes": []}, {"format": "other"}])
def test_a_file_of_another_kind_or_version_is_refused_by_name(prototypes, tmp_path, change):
    (tmp_path / "other.json").write_text(json.dumps(json.loads(prototypes.read_bytes()) | change))
    with pytest.raises(olai.OlaiError, match=f"other.json.*{next(iter(change))}") as caught:
        read(picture("K"), tmp_path / "other.json")
    assert caught.value.code == "invalid_model"


def test_the_command_builds_prototypes_from_a_folder_a_label(tmp_path):
    from typer.testing import CliRunner

    from olai_cli.main import app

    for letter, label in STAND_INS.items():
        (tmp_path / label).mkdir()
        for angle in -6, 0, 6:
            Image.fromarray(turned(picture(letter), angle)).save(tmp_path / label / f"{angle}.png")
    out = tmp_path / "p.json"
    assert CliRunner().invoke(app, ["prototypes", str(tmp_path), "--out", str(out), "--per-label", "2"]).exit_code == 0
    assert len(Prototypes.load(out).labels) == 8
    assert read(picture("W"), out).text == "ம"
