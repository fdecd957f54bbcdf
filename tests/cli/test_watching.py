"""A watcher, as a process that is killed and started again, beside a real service."""

import csv
import hashlib
import io
import json
import os
import random
import signal
import time
import zipfile

import pytest

from olai_cli import output
from olai_cli.inputs import version_of
from olai_cli.ledger import FOLDER_NAME, Entry, Ledger
from olai_cli.output import file_away
from tests.cli.test_unpacking import attached, multipart
from tests.support import scans
from tests.support.folders import contents
from tests.support.processes import OLAI, environment, eventually, olai
from tests.support.templates import SLIP, store_slip

SENDER = b"From: branch@example.org\nSubject: Claim 7\nDate: 14 Mar 2026 09:30 +0530"


@pytest.fixture
def tray(tmp_path):
    (tmp_path / "tray").mkdir()
    return tmp_path / "tray"


@pytest.fixture
def watch(service, key, tray):
    started = []

    def start(*flags):
        command = [*OLAI, "submit", tray, "--watch", "--settle", 0, *flags]
        started.append(service.start(command, environment(OLAI_URL=service.url, OLAI_API_KEY=key), may_fork=True))
        return started[-1]

    yield start
    for watcher in started:
        watcher.kill()
        assert "Traceback" not in watcher.log.read_text()


def drop(path, content):
    (unfinished := path.with_name("arriving.part")).write_bytes(content)
    unfinished.replace(path)


def names(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


def table(client, batch):
    client.download_batch(batch, file := io.BytesIO())
    return {row["file"]: row for row in csv.DictReader(io.StringIO(file.getvalue().decode("utf-8-sig")))}


def test_a_restart_sends_no_erased_file_again_and_repeats_no_delivery(watch, client, tray, tmp_path):
    out = tmp_path / "out"
    drop(tray / "erased.png", scans.document())
    drop(tray / "kept.png", scans.document(seed=1))
    watcher = watch("--script", "none", "--out", out)
    eventually(lambda: len(names(out)) == 2)
    client.delete(next(client.jobs(filename="erased"))["id"])
    drop(tray / "last.png", scans.document(seed=2))
    eventually(lambda: len(names(out)) == 3)
    watcher.kill()

    next(out.glob("kept*")).rename(tmp_path / "taken by the next system")
    os.utime(tray / "erased.png")
    drop(tray / "new.png", scans.document(seed=3))
    watcher.start()
    eventually(lambda: list(out.glob("new*")))
    assert [job["filename"] for job in client.jobs()] == ["new.png", "last.png", "kept.png"]
    assert not list(out.glob("kept*"))
    assert "erased.png: its job has been erased" in watcher.log.read_text()


def test_a_watcher_waits_for_a_service_that_has_not_started(deploy, tray):
    late = deploy()
    drop(tray / "a.png", scans.document())
    watcher = late.start([*OLAI, "submit", tray, "--watch", "--settle", 0, "--url", late.url], may_fork=True)
    eventually(lambda: "cannot reach" in watcher.log.read_text())
    late.start_api()
    eventually(lambda: list(late.client().jobs()))


def test_a_maildir_ends_in_rows_and_in_folders_for_done_and_failed(watch, client, tray, tmp_path):
    for part in ("cur", "new", "tmp"):
        (tray / part).mkdir()
    letter = attached(b"letter.png", scans.document())
    messages = {"good": [letter], "mixed": [letter, attached(b"notes.doc", b"words")], "none": [(b"", b"Hello")]}
    for name, parts in messages.items():
        drop(tray / "new" / name, multipart(*parts, headers=SENDER))
    done, failed, out = (tmp_path / name for name in ("done", "failed", "out"))

    watch("--script", "none", "--batch", "post", "--out", out, "--no-crops", "--done", done, "--failed", failed)
    eventually(lambda: not names(tray / "new"))

    assert names(done) == ["good.eml"]
    assert names(failed) == ["mixed.eml", "mixed.eml.error.txt", "none.eml", "none.eml.error.txt"]
    assert (failed / "mixed.eml.error.txt").read_text().startswith("mixed.eml/notes.doc: the file is not in a")
    assert [names(folder) for folder in out.glob("*/*")] == [["result.json", "result.txt"]] * 2
    rows = table(client, "post")
    assert {name for name, row in rows.items() if row["status"] == "failed"} == {"mixed.eml/notes.doc", "none.eml"}
    assert len(rows) == 4
    assert all(
        {"branch@example.org", "Claim 7", "2026-03-14T09:30:00+05:30"} <= {*row.values()} for row in rows.values()
    )


def test_results_wait_for_review_outlive_their_file_and_follow_a_late_correction(watch, client, tray, tmp_path):
    store_slip(client)
    out, done = tmp_path / "out", tray / "done"
    drop(tray / "scan.png", scans.encode(SLIP))
    watcher = watch("--template", "slip", "--reviewed", "--out", out, "--no-crops", "--overlay", "--done", done)
    job = eventually(lambda: [job for job in client.jobs() if job["to_review"]])[0]["id"]
    drop(tray / "scan.png", b"the scanner uses the name again")
    eventually(lambda: "unsupported_format" in watcher.log.read_text())
    assert not names(out)
    watcher.kill()

    def delivered():
        (result,) = out.glob("scan-png-*/result.json")
        return {field["name"]: field["value"] for field in json.loads(result.read_text())["pages"][0]["fields"]}["due"]

    client.correct(job, 1, "field:due", "2026-03-14")
    watcher.start()
    assert eventually(delivered, ignoring=[ValueError]) == "2026-03-14"
    client.correct(job, 1, "field:due", "2026-03-15")
    eventually(lambda: delivered() == "2026-03-15")
    assert (names(done), len(list(out.glob("*/overlay-0001.png")))) == ([], 1)


def test_a_document_that_is_deleted_leaves_the_delivered_folder_too(watch, client, tray, tmp_path):
    drop(tray / "stack.tif", scans.document(pages=2))
    watch("--script", "none", "--split", "page", "--reviewed", "--out", tmp_path / "out")
    (folder,) = eventually(lambda: list(tmp_path.glob("out/stack*")))
    assert [path.name for path in sorted(folder.glob("document-*"))] == ["document-0001.txt", "document-0002.txt"]
    client.delete_document(next(client.jobs())["id"], 1)
    eventually(lambda: not (folder / "document-0001.txt").exists())
    assert ((folder / "document-0002.txt").exists(), names(folder / "crops")) == (True, ["page-0002"])


def test_kills_at_any_moment_lose_nothing_and_show_nothing_half_written(watch, client, tray, tmp_path):
    out, done, rng = tmp_path / "out", tmp_path / "done", random.Random(0)
    for number in range(5):
        drop(tray / f"{number}.png", scans.document(seed=number))
    watcher, seen = watch("--script", "none", "--out", out, "--done", done), {}
    for _ in range(6):
        before = len(list(tmp_path.rglob("*")))
        give_up = time.monotonic() + 60
        while names(tray) and len(list(tmp_path.rglob("*"))) < before + rng.randrange(1, 40):
            assert time.monotonic() < give_up
            time.sleep(0.01)
        watcher.kill()
        seen = {name: contents(out / name) for name in names(out)} | seen
        watcher.start()
    eventually(lambda: not names(tray))
    watcher.stop(signal.SIGINT)

    assert len(names(done)) == len(list(client.jobs())) == len(list(out.iterdir())) == 5
    assert all(contents(out / name) == files and "result.json" in map(str, files) for name, files in seen.items())


def test_what_the_command_cannot_send_is_counted_once_in_its_batch(service, key, client, tray):
    (tray / "broken.zip").write_bytes(b"no archive")
    (tray / "huge.png").write_bytes(scans.document() + bytes(3_000_000))
    with zipfile.ZipFile(tray / "post.zip", "w") as archive:
        archive.writestr("notes.txt", "no scan")
        archive.writestr("scan.png", scans.document())
    command = [
        "submit",
        tray,
        tray / "gone.png",
        "--script",
        "none",
        "--batch",
        "day",
        "--metadata",
        "desk=4",
        "--wait",
    ]
    for _ in range(2):
        assert olai(*command, env=environment(OLAI_URL=service.url, OLAI_API_KEY=key)).returncode == 1

    assert (client.batch("day")["jobs"], client.batch("day")["refused"]) == (5, 4)
    assert {job["filename"]: job["error"] and job["error"]["code"] for job in client.jobs()} == {
        "broken.zip": "damaged_file",
        "huge.png": "too_large",
        "post.zip/notes.txt": "unsupported_format",
        "post.zip/scan.png": None,
        "gone.png": "unreadable_file",
    }
    assert all(job["metadata"] == {"desk": "4"} for job in client.jobs())


def test_a_delivery_that_fails_or_is_overtaken_leaves_the_earlier_one_whole(tmp_path):
    def deliver(text, meanwhile=lambda: None):
        with output.delivering(tmp_path / "a") as draft:
            output.write(draft, "result.txt", [text])
            meanwhile()
            output.write(draft, f"crops/page-0001/{text.decode()}.png", [text])

    deliver(b"1")
    (tmp_path / "a" / "mine.txt").write_text("the user's")
    with pytest.raises(ZeroDivisionError):
        deliver(b"2", lambda: 1 / 0)
    assert (tmp_path / "a" / "result.txt").read_text() == "1"
    with pytest.raises(FileNotFoundError):
        deliver(b"3", lambda: deliver(b"4"))
    assert sorted(map(str, contents(tmp_path))) == ["a/crops/page-0001/4.png", "a/mine.txt", "a/result.txt"]


def test_filing_replaces_no_other_file(tmp_path):
    for content in (b"1", b"2", b"2"):
        (tmp_path / "scan.pdf").write_bytes(content)
        file_away(tmp_path / "scan.pdf", tmp_path / "done" / "scan.pdf", [])
    assert {str(name): data for name, data in contents(tmp_path).items()} == {
        "done/scan.pdf": b"1",
        "done/scan-2.pdf": b"2",
    }


def test_an_attachment_that_was_sent_without_metadata_keeps_its_job(service, key, client, tray):
    (tray / "a.eml").write_bytes(multipart(attached(b"a.png", scans.document()), headers=SENDER))
    same = json.dumps([hashlib.sha256(scans.document()).hexdigest(), "a.eml/a.png", {"script": "none"}])
    old_key = hashlib.sha256(same.encode()).hexdigest()
    job = client.submit(scans.document(), filename="a.eml/a.png", script="none", idempotency_key=old_key)
    run = olai("submit", tray, "--script", "none", env=environment(OLAI_URL=service.url, OLAI_API_KEY=key))
    assert run.stdout.split()[0] == job["id"]


def test_a_ledger_is_kept_elsewhere_if_need_be_and_forgets_only_old_files_that_have_gone(tray, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    (tray / FOLDER_NAME).write_text("in the way")
    (tray / "here").write_text("a scan")
    ledger = Ledger(tray, "service")
    for name, target in ("here", None), ("gone", None), ("undelivered", "out"):
        ledger.save(Entry(name, name, [*version_of(tray / "here")], "", name, name, target))
    ledger.prune()
    assert list(Ledger(tray, "service").entries) == ["gone", "here", "undelivered"]
    monkeypatch.setattr("olai_cli.ledger.KEPT_SECONDS", -1)
    ledger.prune()
    assert (list(Ledger(tray, "service").entries), Ledger(tray, "another").entries) == (["here", "undelivered"], {})
