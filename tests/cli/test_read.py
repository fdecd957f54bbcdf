import json
import subprocess
import sys

import pytest
from PIL import Image

from olai import Document, Options
from olai.pipeline.methods import METHODS, RECIPES
from tests.support import scans
from tests.support.folders import contents
from tests.support.processes import olai


def test_out_holds_the_result_the_crops_and_an_overlay_and_nothing_stale(tmp_path):
    scan, out = tmp_path / "letter.tif", tmp_path / "out"
    scan.write_bytes(scans.document(3))
    olai("read", scan, "--script", "none", "--out", out)
    scan.write_bytes(scans.document(2, seed=1))

    flags = ["--script", "none", "--method", "binarize=otsu", "--method", "thin=default", "--format", "json"]
    run = olai("read", scan, *flags, "--out", out, "--explain", tmp_path / "stages")

    options = {"script": "none", "methods": {"binarize": "otsu", "thin": "default"}}
    result, crops = scans.read_locally(scan, **options)
    assert (run.returncode, run.stderr) == (0, "")
    assert scans.untimed(Document.from_dict(json.loads(run.stdout))) == result
    files = contents(out / "letter-tif")
    assert files.keys() - crops.keys() == {"result.json", "result.txt", "overlay-0001.png", "overlay-0002.png"}
    assert crops.items() <= files.items()
    assert files["result.json"].decode() == run.stdout
    with Image.open(out / "letter-tif" / "overlay-0002.png") as overlay:
        assert (overlay.mode, overlay.size) == ("RGB", (320, 120))
    assert len(contents(tmp_path / "stages")) == 2 * len(Options.parse(options).plan)


def test_one_bad_file_or_page_does_not_stop_the_others(tmp_path):
    files = {
        "a/same.png": scans.document(),
        "a/same.tif": scans.encode(scans.page(), scans.page(size=(900, 900))),
        "b/same.png": scans.document(seed=1),
        "b/empty.png": b"",
        "b/.DS_Store": b"litter",
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)

    flags = ["--script", "none", "--max-megapixels", "0.5", "--format", "json", "--out", "a/out"]
    run = olai("read", "a", "b", "absent.png", *flags, cwd=tmp_path)

    assert run.returncode == 1
    assert [len(json.loads(line)["pages"]) for line in run.stdout.splitlines()] == [1, 2, 1]
    assert [(line.split(": ")[1], line.rpartition(" ")[2]) for line in run.stderr.splitlines()] == [
        ("a/same.tif, page 2", "[too_large]"),
        ("b/empty.png", "[empty_file]"),
        ("absent.png", "[unreadable_file]"),
    ]
    folders = {str(path.parent.relative_to(tmp_path / "a/out")) for path in tmp_path.rglob("labels.csv")}
    assert folders == {"a/same-png", "a/same-tif", "b/same-png"}


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--script", "klingon"], "klingon"),
        (["--method", "binarize=magic"], "otsu"),
        (["--format", "doc"], "json"),
        (["--layout", "form"], "template"),
        (["--script", "ta", "--model", "absent.onnx"], "absent.onnx"),
        (["--script", "none", "--out", "scan.png/below"], "Not a directory"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(tmp_path, flags, named):
    for name in ("scan.png", "next.png"):
        (tmp_path / name).write_bytes(scans.document())
    run = olai("read", "scan.png", "next.png", *flags, cwd=tmp_path)

    (line,) = run.stderr.splitlines()
    assert (run.returncode, run.stdout) == (1, "")
    assert named in line


def test_methods_lists_every_method_with_its_description_and_every_recipe():
    listing = olai("methods").stdout
    for table in METHODS.values():
        assert all(name in listing and method.__doc__.splitlines()[0] in listing for name, method in table.items())
    assert all(recipe in listing for recipe in RECIPES)


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("olai_cli.main", ["numpy", "pydantic"]),
        ("olai_cli.reading", ["celery", "flask", "httpx", "rich", "sqlalchemy", "torch"]),
        ("olai_api.server", ["onnxruntime", "pypdfium2", "torch"]),
    ],
)
def test_a_command_loads_only_what_it_needs(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert set(unwanted) & set(loaded) == set()
