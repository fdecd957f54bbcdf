"""Adds a layout to a copy of the engine, as a contributor would: one package and one line."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import olai
from tests.pages import paragraph
from tests.support.deployment import QUICK, Deployment, post, refusal
from tests.support.processes import OLAI, environment

LINE = '    "peephole": stencil.LAYOUT,\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds the changed engine, a scan of three lines, and a stencil for the first of them."""
    folder = tmp_path_factory.mktemp("engine")
    layouts = shutil.copytree(Path(olai.__file__).parent, folder / "olai") / "layouts"
    shutil.copytree(Path(__file__).with_name("stencil"), layouts / "stencil")
    head, brace, tail = (layouts / "__init__.py").read_text().partition("}\n")
    (layouts / "__init__.py").write_text(head.replace(" grid,", " grid, stencil,") + LINE + brace + tail)
    Image.fromarray(scan := paragraph(3).grey()).save(folder / "scan.png")
    first, second, _ = olai.read(scan, script="none").pages[0].lines
    (folder / "top.txt").write_text(f"0 0 600 {(first.box.bottom + second.box.y) // 2}")
    return folder


def search_path(folder):
    return {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}


def run(folder, *command):
    env = environment(**search_path(folder))
    return subprocess.run(command, env=env, cwd=folder, capture_output=True, text=True, check=True).stdout


def assert_read(result):
    (page,) = json.loads(result)["pages"]
    assert (page["extras"], page["stages"][0]["method"]) == ({"peephole": {"width": 600, "lines": 1}}, "window")


def test_the_library_reads_with_it(folder):
    code = "import olai; print(olai.read('scan.png', stencil='top.txt', script='none').model_dump_json())"
    assert_read(run(folder, sys.executable, "-c", code))


def test_the_command_has_its_flag_and_names_it_in_its_help(folder):
    assert_read(run(folder, *OLAI, "read", "scan.png", "--stencil", "top.txt", "--script", "none", "--format", "json"))
    assert "peephole (what shows through a window)" in " ".join(run(folder, *OLAI, "read", "--help").split())


def test_the_service_stores_its_file_and_reads_with_it(folder, tmp_path):
    with Deployment(tmp_path, **QUICK) as service:
        service.start([*OLAI, "serve", "--port", service.port, "--workers", 1], service.env() | search_path(folder))
        service.await_api()
        flags = "--url", service.url, "--stencil", "top.txt", "--script", "none", "--format", "json"
        assert_read(run(folder, *OLAI, "submit", "scan.png", *flags))
        http = service.http()
        assert refusal(http.put("/v1/stencils/bad", files={"file": b"one two"})) == (422, "invalid_option")
        assert refusal(post(http, (folder / "scan.png").read_bytes(), layout="peephole")) == (422, "invalid_option")
        assert "/v1/stencils/{name}" in http.get("/openapi.json").json()["paths"]
