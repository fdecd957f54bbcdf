import csv
import json
import signal
import zipfile

import pytest

from olai_cli.inputs import DropFolder, find
from olai_cli.storing import stored
from tests.support import scans
from tests.support.folders import contents
from tests.support.processes import OLAI, environment, eventually, olai
from tests.support.templates import SLIP, store_card, store_slip


@pytest.fixture
def env(service, key):
    return environment(OLAI_URL=service.url, OLAI_API_KEY=key)


@pytest.fixture
def tray(tmp_path):
    (tmp_path / "tray" / "monday").mkdir(parents=True)
    return tmp_path / "tray"


def test_a_folder_is_resumed_without_second_jobs_and_saved_as_read_saves_it(env, client, tray, tmp_path):
    (tray / "one.png").write_bytes(scans.document())
    first = olai("submit", tray, "--script", "none", env=env)
    (tray / "monday" / "கடிதம்.tif").write_bytes(scans.document(2))
    (tray / "notes.txt").write_text("not a scan")

    second = olai("submit", tray, "--script", "none", "--out", tmp_path / "sent", "--overlay", env=env)

    jobs = list(client.jobs())
    assert [job["filename"] for job in jobs] == ["கடிதம்.tif", "one.png"]
    assert (first.returncode, first.stdout) == (0, f"{jobs[1]['id']}\t{tray / 'one.png'}\n")
    local = olai("read", tray, "--script", "none", "--out", tmp_path / "read")
    assert (second.returncode, second.stdout, second.stderr) == (1, local.stdout, local.stderr)
    sent, read = contents(tmp_path / "sent"), contents(tmp_path / "read")
    assert sent.keys() == read.keys()
    assert [name for name in sent if sent[name] != read[name] and not name.endswith("result.json")] == []

    olai("submit", tray / "one.png", "--script", "none", "--again", env=env)
    assert len(list(client.jobs())) == 3


def test_forms_make_one_table_and_are_read_again_when_their_lexicon_changes(env, client, tray, tmp_path):
    (tmp_path / "card.yaml").write_text("{blank: a.png, fields: [{name: town, box: [5, 5, 90, 40], lexicon: x/t.txt}]}")
    (tmp_path / "x").mkdir()
    (tmp_path / "x" / "t.txt").write_text("மதுரை", "utf-8")
    for path in (tmp_path / "a.png", tray / "a.png", tray / "b.png"):
        path.write_bytes(scans.document())
    (tray / "0.png").write_bytes(b"")
    (tray / "c.png").write_bytes(scans.document()[:40])

    table = olai("submit", tray, "--template", tmp_path / "card.yaml", "--format", "csv", env=env).stdout
    rows = csv.DictReader(table.removeprefix("\ufeff").splitlines())
    outcomes = {row["file"]: (row["status"] == "failed", row["town"]) for row in rows}
    assert outcomes == {"0.png": (True, ""), "a.png": (False, ""), "b.png": (False, ""), "c.png": (True, "")}

    (template,), (lexicon,) = client.templates(), client.lexicons()
    name, versions = stored(client, "template", str(tmp_path / "card.yaml"))
    assert (name, versions) == (template["name"], [template["version"], lexicon["version"]])
    client.put_lexicon(lexicon["name"], "சேலம்".encode())
    before = len(list(client.jobs()))
    olai("submit", tray / "a.png", "--template", name, env=env)
    assert len(list(client.jobs())) == before + 1


def test_a_wrong_key_or_option_is_one_line_however_many_files_there_are(env, tray):
    for name in ("a.png", "b.png"):
        (tray / name).write_bytes(scans.document())
    for flags, code in ((["--key", "wrong"], "[unauthorized]"), (["--script", "klingon"], "[invalid_option]")):
        run = olai("submit", tray, *flags, env=env)
        assert (run.returncode, [line.rpartition(" ")[2] for line in run.stderr.splitlines()]) == (1, [code])
    assert "needs --out" in olai("submit", tray, "--overlay", env=env).stderr


def test_a_watched_folder_keeps_the_results_of_a_name_that_is_used_twice(service, env, client, tray):
    out = tray / "out"
    watcher = service.start([*OLAI, "submit", tray, "--watch", "--settle", 0.5, "--script", "none", "--out", out], env)
    for count in (1, 2):
        (tray / "scan.png.part").write_bytes(scans.document(seed=count))
        (tray / "scan.png.part").replace(tray / "scan.png")
        eventually(lambda count=count: len(list(out.glob("scan-png-*/result.txt"))) == count)

    watcher.stop(signal.SIGINT)
    assert [job["status"] for job in client.jobs()] == ["succeeded"] * 2
    assert "Traceback" not in watcher.log.read_text()


def test_a_file_is_taken_only_once_it_has_stopped_growing(tray, monkeypatch):
    folder, scan = DropFolder([tray], None, settle=5), tray / "scan.pdf"

    def look(second):
        monkeypatch.setattr("olai_cli.inputs.time.monotonic", lambda: second)
        return [arrival.path for arrival in folder.arrivals()]

    scan.touch()
    assert look(0) == look(10) == []
    scan.write_bytes(b"half")
    assert look(11) == []
    scan.write_bytes(b"half and half")
    assert [look(second) for second in (17, 21, 22, 60)] == [[], [], [scan], []]
    folder.offer_again(*find([tray], None))
    assert [look(second) for second in (61, 66)] == [[], [scan]]
    scan.write_bytes(b"")
    assert [look(second) for second in (70, 600, 700)] == [[], [], [scan]]


def test_a_zip_file_of_two_forms_makes_a_batch_whose_table_can_be_fetched_again(env, client, tray, tmp_path):
    store_card(client)
    store_slip(client)
    with zipfile.ZipFile(tray / "post.zip", "w") as archive:
        archive.writestr("in/slip.png", scans.encode(SLIP))
        archive.writestr("notes.txt", "no scan")
    command = ["submit", tray, "--template", "card", "--template", "slip", "--batch", "day"]

    first = olai(*command, "--table", tmp_path / "day.jsonl", env=env)
    assert (first.returncode, "post.zip/notes.txt" in first.stderr) == (1, True)
    row, refused = map(json.loads, (tmp_path / "day.jsonl").read_text().splitlines())
    assert (refused["file"], refused["status"], refused["needs_review"]) == ("post.zip/notes.txt", "failed", True)
    assert (row["file"], row["template"], row["needs_review"]) == ("post.zip/in/slip.png", "slip", True)

    client.correct(row["job"], 1, "field:due", "2026-03-14")
    assert olai(*command, env=env).stdout == first.stdout
    assert olai("batch", env=env).stdout.splitlines()[1:] == ["day\t2\t2\t1\t0"]
    assert olai("batch", "day", "--table", tmp_path / "day.csv", env=env).returncode == 0
    assert ",2026-03-14,FALSE," in (tmp_path / "day.csv").read_text("utf-8")
