"""`olai backup` and `olai restore`, on a data folder and on PostgreSQL with MinIO."""

import io
import shutil
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from sqlalchemy import select

from olai.crops import Crops
from olai_shared.backups import back_up
from olai_shared.record import tables
from olai_shared.record.assets import Pins
from olai_shared.services import Services
from olai_shared.settings import Settings
from tests.support import scans
from tests.support.deployment import Deployment, post, refusal
from tests.support.processes import eventually, olai
from tests.support.readings import form
from tests.support.record import DESK, finished
from tests.support.servers import installed


def stored(services, text, **job):
    page = form("loan", name=(text, 0.6))
    job = finished(services, page, **job)
    services.files(job).put_scan(io.BytesIO(text.encode()))
    services.files(job).put_result(page, Crops())
    return job


def version(services, name):
    asset = services.assets.reserve("acme", "template", "0", {})
    services.asset_files(asset).put("blank", io.BytesIO(name.encode()))
    return services.assets.publish("acme", "template", name, asset).id


def everything(deployment):
    """All rows and objects. Each kind of database has its own form of the search terms."""
    services, found = deployment.services, {}
    with services.database.connection() as connection:
        for name, table in tables.metadata.tables.items():
            columns = [column for column in table.c if column.name != "terms"]
            found[name] = sorted(map(repr, connection.execute(select(*columns))))
    services.database.close()
    return found | {key: services.objects.get(key) for key in deployment.objects()}


def run(deployment, *arguments):
    deployment.services.database.close()
    return olai(*arguments, env=deployment.env())


def test_a_restore_brings_back_exactly_what_was_there_and_erases_what_came_later(deploy, stores, tmp_path):
    deployment, backup = deploy(**stores), tmp_path / "a backup #1"
    services = deployment.services
    first = stored(services, "கமலா", batch="bag", pins=Pins({"template": [version(services, "loan")]}))
    services.review.correct(DESK, first, services.files(first).page(1), "field:name", "விமலா", replace=True)
    services.jobs.delete(gone := stored(services, "zerased"))
    services.files(gone).erase()
    key, before = deployment.new_key("acme"), everything(deployment)
    assert run(deployment, "backup", backup).returncode == 0
    assert [path for path in backup.rglob("*") if path.is_file() and b"zerased" in path.read_bytes()] == []
    assert "not empty" in run(deployment, "backup", backup).stderr

    api = deployment.start_api()
    assert post(deployment.http(key), scans.document()).status_code == 202
    assert deployment.http(key).delete(f"/v1/jobs/{first}").status_code == 204
    assert "stop Olai" in run(deployment, "restore", backup, "--yes").stderr
    api.kill()  # which leaves SQLite's log behind
    assert "add --yes" in run(deployment, "restore", backup).stderr
    assert eventually(lambda: run(deployment, "restore", backup, "--yes").returncode == 0, 20)

    assert everything(deployment) == before
    later = stored(services, "விமலா")
    services.audit.export(DESK, "csv", later)
    assert [hit.job for hit in services.search.find("acme", "விமலா", 5).hits] == [later, first]


def test_a_backup_taken_while_jobs_run_and_are_deleted_is_whole_and_its_jobs_go_on(deploy, postgres, s3, tmp_path):
    """It is restored into a cluster, which is also how one machine's jobs move to one."""
    machine, scan, stop = deploy(), scans.document(2), threading.Event()
    processes, key = (machine.start_worker(), machine.start_api()), machine.new_key()
    client = machine.client(key)

    def churn():
        while not stop.is_set():
            job = client.submit(scan, script="none")["id"]
            stop.wait(0.1)
            client.delete(job)

    with ThreadPoolExecutor(2) as threads:
        churning = [threads.submit(churn) for _ in range(2)]
        try:
            kept = [client.submit(scan, script="none")["id"] for _ in range(3)]
            client.wait(kept[0], timeout=90)
            assert back_up(machine.services, tmp_path / "backup").lost == []
        finally:
            stop.set()
    assert [one.result() for one in churning] == [None, None]
    for process in processes:
        process.kill()

    cluster = deploy(**postgres.new_database(), **s3.new_bucket())
    assert run(cluster, "restore", tmp_path / "backup", "--yes").returncode == 0
    cluster.start_worker()
    cluster.start_api()
    restored = cluster.client(key)
    jobs = [job["id"] for job in restored.jobs()]
    assert set(kept) <= set(jobs)
    assert {restored.wait(job, timeout=90)["status"] for job in jobs} == {"succeeded"}
    assert scans.read_remotely(restored, kept[0]) == scans.read_locally(scan, script="none")


def test_what_is_deleted_or_read_again_under_a_backup_leaves_it_consistent(deploy, stores, tmp_path, monkeypatch):
    services = deploy(**stores).services
    pins = Pins({"template": [version(services, "loan")]})
    doomed, reread = stored(services, "zdoomed", batch="bag"), stored(services, "first", template="loan", pins=pins)
    services.review.correct(DESK, doomed, services.files(doomed).page(1), "field:name", "ztyped", replace=True)
    as_file, once = services.objects.as_file, threading.Lock()

    def meanwhile(key):
        if key.startswith("assets/") and once.acquire(blocking=False):
            services.jobs.delete(doomed)
            services.files(doomed).erase()
            if text == "second":
                (chain,) = services.jobs.reread(DESK, reread, 1, "loan", pins)
                services.files(reread).put_result(page := form("loan", name=("second", 1)), Crops())
                services.work.finish(services.work.spec(reread), chain.ticket, page)
        return as_file(key)

    monkeypatch.setattr(services.objects, "as_file", meanwhile)
    for text in ("first", "second"):
        summary = back_up(services, folder := tmp_path / text)
        once.release()
        assert (summary.jobs, summary.lost) == (1, [])
        stored_bytes = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
        assert (b"zdoomed" in stored_bytes, b"ztyped" in stored_bytes) == (False, False)
        with Services(Settings(data_dir=folder)) as copy:
            assert [hit.job for hit in copy.search.find("acme", text, 5).hits] == [reread]
            assert copy.files(reread).page(1).fields[0].value == text
            assert copy.batches.listing("acme", 5, None).batches == []


def test_a_lost_object_is_named_and_a_damaged_backup_changes_nothing(deploy, tmp_path):
    deployment, backup = deploy(), tmp_path / "backup"
    whole, holed = stored(deployment.services, "whole"), stored(deployment.services, "holed")
    deployment.services.objects.remove(deployment.objects(f"{holed}/scan"))
    made = run(deployment, "backup", backup)
    assert (made.returncode, f"{holed}/scan" in made.stderr, "2 jobs were backed up" in made.stderr) == (1, True, True)

    stored(deployment.services, "later")
    before = everything(deployment)
    next(backup.rglob(f"{whole}/scan")).write_bytes(b"rotten")
    assert f"{whole}/scan" in run(deployment, "restore", backup, "--yes").stderr
    (backup / "SHA256SUMS").unlink()
    (backup / "olai.db").write_bytes((backup / "olai.db").read_bytes()[:50_000])
    assert "cannot be restored" in run(deployment, "restore", backup, "--yes").stderr
    (backup / "olai.db").unlink()
    assert "not a whole backup" in run(deployment, "restore", backup, "--yes").stderr
    assert everything(deployment) == before


def test_a_damaged_database_is_never_ready_takes_no_scan_and_can_be_restored_over(deploy, tmp_path):
    deployment, backup = deploy(), tmp_path / "by hand"
    job, data = stored(deployment.services, "kept"), deployment.services.settings.data_dir
    shutil.copytree(data / "objects", backup / "objects")
    with closing(sqlite3.connect(data / "olai.db")) as live, closing(sqlite3.connect(backup / "olai.db")) as copy:
        live.backup(copy)
        (page,) = live.execute("SELECT rootpage FROM sqlite_master WHERE name = 'readings'").fetchone()
    deployment.services.database.close()
    with (data / "olai.db").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)

    api, http = deployment.start_api(), deployment.http(deployment.new_key("acme"))
    assert refusal(http.get("/v1/search?q=kept")) == refusal(post(http, scans.document())) == (503, "unavailable")
    assert "olai restore" in http.get("/readyz").json()["down"]["database"]
    api.kill()
    (data / "olai.db-damaged").unlink()
    for command in (["serve", "--port", 0], ["backup", tmp_path / "useless"]):
        refused = run(deployment, *command)
        assert (refused.returncode, "is damaged" in refused.stderr) == (1, True)

    assert run(deployment, "restore", backup, "--yes").returncode == 0
    assert deployment.services.faults()["database"] is None
    assert [hit.job for hit in deployment.services.search.find("acme", "kept", 5).hits] == [job]


def test_a_cluster_can_be_restored_with_postgresql_s_own_tools(deploy, postgres, s3, tmp_path):
    """As docs/operations.md has it, with plain S3 calls for `mc mirror`."""
    old = deploy(**postgres.new_database(), **s3.new_bucket())
    job, dump = stored(old.services, "கமலா"), tmp_path / "olai.dump"
    new = Deployment(tmp_path / "new", **postgres.new_database(), **s3.new_bucket())
    tools = installed("initdb", "Debian's postgresql").parent
    subprocess.run([tools / "pg_dump", "--format=custom", f"--file={dump}", old.settings["database_url"]], check=True)
    restoring = ["--single-transaction", "--no-owner", f"--dbname={new.settings['database_url']}", dump]
    subprocess.run([tools / "pg_restore", *restoring], check=True)

    with new:
        for key in old.objects():
            new.services.objects.put(key, io.BytesIO(old.services.objects.get(key)))
        assert everything(new) == everything(old)
        later = stored(new.services, "கமலா")
        assert [hit.job for hit in new.services.search.find("acme", "கமலா", 5).hits] == [later, job]
