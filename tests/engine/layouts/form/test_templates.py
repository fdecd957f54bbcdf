import codecs
import json
import shutil
import subprocess
import sys

import cv2
import numpy as np
import pytest
import yaml

import olai
from olai.errors import InvalidTemplateError
from olai.forms import Definition, Template
from tests.forms import FOLDER, TEMPLATE, template_with

TEXT = TEMPLATE.read_text("utf-8")
PLAIN = yaml.safe_load(TEXT)
FIELD = "name: a\nfields:\n  - name: age\n    box: [1, 2, 30, 40]\n"


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("  -", "\t-").replace(": ", ":\xa0").encode(),
        f"```yaml\n# made by hand\n---\n{TEXT}\n```\n\x1a".encode(),
        TEXT.replace("kind: checkbox", "Kind: Check box").encode(),
        json.dumps(PLAIN, indent="\t").encode(),
        json.dumps(PLAIN, separators=(",", ":")).replace("}]", "},]").replace("300,", "299.8,").encode(),
    ],
    ids=["notepad", "utf-16", "unmarked", "tabs", "comments", "capitals", "json", "loose json"],
)
def test_a_template_reads_the_same_however_it_was_saved(data):
    assert Definition.parse(data) == Definition.parse(TEXT.encode())


def test_a_definition_reads_back_from_its_own_json():
    definition = Definition.parse(TEXT.encode())
    assert Definition.parse(definition.model_dump_json().encode()) == definition


def test_yaml_turns_no_name_into_a_truth_value_and_no_number_into_octal():
    fields = Definition.parse(b"fields:\n- &one {name: no, box: [010, 0, 30, 40]}\n- {<<: *one, name: 007}").fields
    assert [(field.name, field.box.x) for field in fields] == [("no", 10), ("007", 10)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "line 1: expected keys"),
        ("name: a\nfields: []", "line 2: fields: list at least one"),
        (FIELD + "    kind: number", "line 5: field 'age': kind: should be 'text'"),
        (FIELD + "    patern: x", "line 5: field 'age': patern: no such key"),
        (FIELD + "    pattern: '(a'", "line 5: field 'age': pattern: missing )"),
        (FIELD + "    pattern: '(a)\\1'", "back-references"),
        (FIELD + "    pattern: [0-9]{6}", "line 5: .*single quotes"),
        (FIELD + '    pattern: "\\d+"', "line 5: .*single quotes"),
        (FIELD + "    script: hi", "line 5: field 'age': script: 'hi' is not one of"),
        (FIELD + "    cells: 4", "line 5: field 'age': cells: a field of the kind text has none"),
        (FIELD + "    kind: comb\n    cells: 0", "line 6: field 'age': cells: give the number"),
        (FIELD + "    charset: native-digits", "line 5: field 'age': native-digits needs"),
        (FIELD + "    name: town", "line 5: name is given twice"),
        (FIELD + "  - name: age\n    box: [1, 2, 30, 40]", "line 5: two fields are named 'age'"),
        (FIELD + "  - box: [1, 2, 30, 40]", "line 5: field 2: name: missing"),
        (FIELD + "  - age", "line 5: field 2: expected keys"),
        (FIELD.replace(", 40", ""), "line 4: field 'age': box: write it as four numbers"),
        (FIELD.replace("30", "0.3"), "line 4: field 'age': box: .* in pixels"),
        (FIELD.replace("30", "nan"), "line 4: field 'age': box"),
        ("format: 2\n" + FIELD, "line 1: format"),
        ('{"name": "a",\n "fields": [{"name": "b"\n', "line 2"),
        ("[" * 600, "nested too deeply"),
        ("a: &a [*a]", "nested too deeply"),
        ("".join(f"k{n}: &k{n} [{f'*k{n - 1},' * 9 if n else 1}]\n" for n in range(12)), "more than 40,000 values"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_refusal_names_the_line_and_the_field(text, named):
    with pytest.raises(InvalidTemplateError, match=named.replace(")", r"\)")) as refusal:
        Definition.parse(text.encode())
    assert (refusal.value.code, str(refusal.value).count("\n")) == ("invalid_template", 0)


def test_a_damaged_template_is_read_or_refused_but_never_crashes():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(150):
        data = np.frombuffer(TEXT.encode(), np.uint8).copy()
        data[rng.integers(len(data), size=2)] = rng.choice([*b"[]{}:,&*!|'\"\\-#?\n\x00\x07\xff 0"], 2)
        try:
            Definition.parse(data.tobytes())
        except InvalidTemplateError:
            refused += 1
    assert refused > 75


def test_no_pattern_can_hang_a_reader():
    code = "from olai.layouts.form.fields import matcher; print(matcher('(a+)+(a|aa)*b')('a' * 5000))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120) == "False\n"


@pytest.mark.parametrize(
    ("file", "content", "named"),
    [
        ("blank.png", None, "template.yaml: blank: cannot open"),
        ("blank.png", b"not a picture", "template.yaml: blank: "),
        ("blank.png", cv2.imencode(".png", np.full((874, 1240), 255, np.uint8))[1].tobytes(), "too little printed"),
        ("blank.png", cv2.imencode(".png", np.full((874, 900), 255, np.uint8))[1].tobytes(), "'name': .* outside"),
        ("towns.txt", None, "template.yaml: lexicon: cannot open .*towns.txt"),
    ],
    ids=["no blank", "no picture", "bare", "narrow", "no lexicon"],
)
def test_a_fault_in_a_file_beside_the_template_is_named(tmp_path, file, content, named):
    folder = shutil.copytree(FOLDER, tmp_path / "form")
    (folder / file).unlink() if content is None else (folder / file).write_bytes(content)
    with pytest.raises(InvalidTemplateError, match=named):
        Template.load(folder / "template.yaml")


@pytest.mark.parametrize(("name", "count"), [("phone", 10), ("street", 8), ("age", 0)])
def test_cells_that_are_not_counted_are_found_on_the_blank(name, count):
    assert len(template_with(name, cells=None).blanks[0].cells[0]) == count


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "form"},
        {"template": TEMPLATE, "layout": "grid"},
        {"template": TEMPLATE, "methods": {"deskew": "none"}},
    ],
)
def test_a_template_and_the_form_layout_go_together(options):
    with pytest.raises(olai.OlaiError) as refusal:
        olai.read(FOLDER / "filled.png", **options)
    assert refusal.value.code == "invalid_option"
