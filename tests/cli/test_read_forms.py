import json

import pypdfium2 as pdfium

from tests import designs
from tests.forms import ANSWERS, FOLDER, TEMPLATE
from tests.support import scans
from tests.support.processes import olai


def test_a_template_gives_fields_and_flags_a_page_that_is_not_the_form(tmp_path):
    files = FOLDER / "filled.png", FOLDER.parent / "ml.png"
    run = olai("read", *files, "--template", TEMPLATE, "--format", "json", "--out", tmp_path)

    filled, other = (json.loads(line)["pages"][0] for line in run.stdout.splitlines())
    assert {field["name"]: field["value"] for field in filled["fields"]} == ANSWERS
    assert (other["form"]["matched"], other["fields"]) == (False, [])
    assert "ml.png, page 1: warning: other_form" in run.stderr
    assert len(list(tmp_path.rglob("overlay-0001.png"))) == 2


def test_a_bad_template_is_refused_once_in_one_line(tmp_path):
    (tmp_path / "form.yaml").write_text("fields:\n  - name: age\n    box: [1, 2, 3]\n")
    run = olai("read", FOLDER, "--template", tmp_path / "form.yaml")

    (line,) = run.stderr.splitlines()
    assert (run.returncode, run.stdout) == (1, "")
    assert "form.yaml, line 3: field 'age': box" in line


def test_a_second_template_is_used_beside_the_first(tmp_path):
    fields = [{"name": "seats", "kind": "digits", "box": [260, 300, 240, 60]}]
    (tmp_path / "bus.tif").write_bytes(designs.as_file(designs.blank("Bus booking", fields)))
    (tmp_path / "bus.json").write_text(json.dumps({"blank": "bus.tif", "fields": fields}))
    templates = "--template", TEMPLATE, "--template", tmp_path / "bus.json"
    run = olai("read", FOLDER / "blank.png", tmp_path / "bus.tif", *templates, "--format", "json")

    forms = [json.loads(line)["pages"][0]["form"] for line in run.stdout.splitlines()]
    assert [(form["template"], form["matched"]) for form in forms] == [("library-card", True), ("bus", True)]


def test_a_split_writes_each_document_in_the_chosen_format(tmp_path):
    (tmp_path / "stack.tif").write_bytes(scans.document(pages=2))
    command = "read", tmp_path / "stack.tif", "--script", "none", "--format", "pdf", "--out", tmp_path / "out"
    for split, lengths in ("page", [1, 1]), ("file", [2]):
        olai(*command, "--split", split).check_returncode()
        assert [len(pdfium.PdfDocument(path)) for path in sorted((tmp_path / "out").rglob("*.pdf"))] == lengths
    assert "split: 'staple' is not one of" in olai(*command, "--split", "staple").stderr
