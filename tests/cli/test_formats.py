import csv
import io
import os
import pty
import subprocess

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from typer.testing import CliRunner

from olai.export import FORMATS
from olai_cli.main import app
from tests.support import scans
from tests.support.processes import OLAI, ROOT, environment


def read(*arguments):
    return CliRunner().invoke(app, ["read", *map(str, arguments)])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for pages in (1, 2):
        (tmp_path / "in" / f"{pages}.scan").write_bytes(scans.document(pages))
    return tmp_path / "in"


def test_the_command_and_the_service_give_the_same_bytes(tmp_path, client):
    letter = np.asarray(Image.open(ROOT / "samples" / "ta.png").convert("L").reduce(2))
    scan = tmp_path / "கடிதம் & 1.tif"
    scan.write_bytes(scans.encode(letter, np.full((2100, 2000), 255, np.uint8), compression="tiff_lzw"))
    job = client.wait(client.submit(scan, script="ta")["id"], timeout=60)
    assert job["status"] == "partial"

    for name in FORMATS.keys() - {"json"}:  # which holds the time that each stage took
        client.download_result(job["id"], served := io.BytesIO(), name)
        assert read(scan, "--script", "ta", "--max-megapixels", 4, "--format", name).stdout_bytes == served.getvalue()


def test_several_files_print_one_table_in_which_a_refused_file_has_a_row(folder):
    (folder / "0.scan").write_bytes(b"")
    printed = read(folder, "--script", "none", "--format", "csv").stdout_bytes.decode("utf-8-sig")
    pages = {(row["file"], row["page"]) for row in csv.DictReader(io.StringIO(printed))}
    assert pages == {("0.scan", ""), ("1.scan", "1"), ("2.scan", "1"), ("2.scan", "2")}


def test_several_documents_need_a_folder_and_are_then_not_printed(folder, tmp_path):
    refused = read(folder, "--script", "none", "--format", "page")
    assert (refused.stdout_bytes, "--out" in str(refused.exception)) == (b"", True)

    saved = read(folder, "--script", "none", "--format", "page", "--out", tmp_path / "out")
    assert (saved.exit_code, saved.stdout_bytes) == (0, b"")
    assert sorted(path.name for path in tmp_path.glob("out/*/*.page.*")) == ["result.page.xml", "result.page.zip"]


def test_a_pdf_goes_from_pipe_to_pipe_but_not_to_a_terminal():
    def run(stdout):
        command = [*OLAI, "read", "/dev/stdin", "--script", "none", "--format", "pdf"]
        return subprocess.run(
            command, input=scans.document(2), stdout=stdout, stderr=subprocess.PIPE, env=environment()
        )

    assert len(pypdfium2.PdfDocument(run(subprocess.PIPE).stdout)) == 2
    screen, terminal = pty.openpty()
    refused = run(terminal)
    os.close(screen)
    os.close(terminal)
    assert (refused.returncode, b"> result.pdf" in refused.stderr) == (1, True)
