"""first_release.json and second_release.json hold synthetic jobs as 0.1.0 and 0.2.0 stored them. Never change them.

The second also has what 0.2.0's API answered about them.
"""

import base64
import hashlib
import io
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import reduce
from pathlib import Path

import numpy as np
import psycopg
import pytest
from sqlalchemy import MetaData, insert, inspect, text

from olai.lexicons import Lexicon
from olai_api.app import create_app
from olai_shared import backups
from olai_shared.errors import SetupError
from olai_shared.record import database, schema, tables
from olai_shared.record.queue import Scope
from olai_shared.services import Services
from olai_shared.settings import Settings
from olai_worker.runner import Runner
from tests.support.processes import eventually

STORED = json.loads(Path(__file__).with_name("first_release.json").read_text("utf-8"))
OBJECTS = {key: base64.b64decode(text) for key, text in STORED["objects"].items()}
ENDED, UNFINISHED = (row["id"] for row in STORED["rows"]["jobs"])
SECOND = json.loads(Path(__file__).with_name("second_release.json").read_text("utf-8"))
NAMED = {row["filename"]: row["id"] for row in SECOND["rows"]["jobs"] if "filename" in row}
LATER = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9999", {head!r}

def upgrade():
    op.add_column("jobs", sa.Column("later", sa.Text))
    {more}
"""


@contextmanager
def left_by(release, revision, **settings):
    """Stores as that release left them, not yet migrated."""
    with Services(Settings(**settings)) as services:
        services.make_data_folder()
        with services.database.transaction() as connection:
            schema.upgrade(connection, revision)
            (reflected := MetaData()).reflect(connection)
            for table, rows in release["rows"].items():
                for row in rows:
                    own = {"terms": row["terms"][connection.dialect.name]} if "terms" in row else {}
                    connection.execute(insert(reflected.tables[table]), row | own)
        services.objects.prepare()
        for key, data in release["objects"].items():
            services.objects.put(key, io.BytesIO(base64.b64decode(data)))
        yield services


@pytest.fixture
def old(tmp_path, stores):
    with left_by(STORED, "0001", data_dir=tmp_path, **stores) as services:
        yield services


@pytest.fixture
def second(tmp_path, stores):
    with left_by(SECOND, "0002", data_dir=tmp_path / "data", review_below=1, **stores) as services:
        yield services


def finish(services, job):
    """A release that cannot use a draft may make it again, but must finish the page."""
    runner, spec = Runner(services), services.work.spec(job)
    (claim,) = services.work.overdue({}, now=float("inf"), limit=1)
    (chain,) = services.work.restart(spec, claim, "denoise")
    reduce(lambda ticket, lane: runner.run(lane.queue, ticket), chain.lanes, chain.ticket)
    return services.jobs.get("acme", job).status


def changes(then, now, where=()):
    """What differs, apart from the keys that `now` has gained."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [one for key, value in then.items() for one in changes(value, now.get(key, KeyError), (*where, key))]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return changes(dict(enumerate(then)), dict(enumerate(now)), where)
    return [] if then == now else [(where, then, now)]


def test_what_the_first_release_stored_still_opens_and_its_jobs_go_on(old):
    old.migrate()

    assert old.keys.verify(STORED["key"]).name == "desk"
    job, files = old.jobs.with_key("acme", "ended")[0], old.files(ENDED)
    assert (job.status, job.filename, job.error.code) == ("partial", "கடிதம்.png", "damaged_file")
    (result,) = (json.loads(data) for key, data in OBJECTS.items() if key.endswith(".json"))
    assert changes(result, files.page(1).to_dict()) == []
    assert np.array_equal(files.crops(1).glyphs, [[[0, 128, 255]]] * 2)
    assert np.array_equal(files.crops(1).skeletons, [[[255, 0, 255]]] * 2)
    assert [(one.target, one.text) for one in old.review.corrections(ENDED)[1]] == [("field:town", "மதுரை")]
    assert old.queue.lease_next(Scope("acme", template="slip", field="code"), "desk").target == "field:code"
    assert [(hit.job, hit.page) for hit in old.search.find("acme", "மதுரை", 5).hits] == [(ENDED, 1)]
    assert (old.keys.verify(STORED["key"]).role, job.templates, job.batch, job.to_review) == (
        "admin",
        ["slip"],
        None,
        1,
    )
    pins = old.assets.pinned(ENDED)
    assert [field.lexicon for field in old.asset_files(pins.templates()[0]).definition().fields] == [
        "towns",
        None,
    ]
    assert len(Lexicon.parse(old.asset_files(pins.lexicons["towns"]).get("lexicon"), "towns")) == 1

    assert finish(old, UNFINISHED) == "succeeded"
    assert len(list(old.files(UNFINISHED).page(1).glyphs())) == 2


@pytest.mark.parametrize("way", ["migrated", "backed up and restored"])
def test_what_the_second_release_stored_gives_the_same_answers_and_its_jobs_go_on(second, way, tmp_path):
    if way == "migrated":
        second.migrate()
    else:
        assert backups.back_up(second, tmp_path / "backup") == backups.restore(second, tmp_path / "backup")
    api = create_app(second, public=True).test_client()

    def call(method, path, role="admin", **more):
        return api.open(
            f"/v1/{path}", method=method, headers={"Authorization": f"Bearer {SECOND['keys'][role]}"}, **more
        )

    assert changes(SECOND["answers"], {path: call("GET", path).json for path in SECOND["answers"]}) == []
    assert [hit["job"] for hit in call("GET", "search?q=பொங்கல்*").json["hits"]] == [NAMED["கடிதம்.tif"]]
    rows = [json.loads(line) for line in call("GET", "batches/திங்கள்/result?format=jsonl").text.splitlines()]
    assert [row["file"] for row in rows] == ["slip.png", "கடிதம்.tif", "கடிதம்.tif", "cut.png"]
    assert (rows[0]["due"], "பொங்கலுக்கு" in rows[1]["text"] + rows[2]["text"]) == ("14/3/2026", True)
    assert call("GET", f"jobs/{NAMED['கடிதம்.tif']}/crops.zip").status_code == 200
    assert call("DELETE", f"jobs/{NAMED['slip.png']}", "review").status_code == 403
    item = call("POST", "review/next", "review").json
    where = f"jobs/{item['job']}/pages/{item['page']}/corrections/{item['target']}"
    assert call("PUT", where, "review", json={"text": "மலை"}).status_code == 200
    assert finish(second, NAMED["late.png"]) == "succeeded"
    assert second.purges.requests() or way != "migrated"


def test_a_correction_through_the_first_releases_api_reaches_search(old):
    old.migrate()
    with old.database.transaction() as connection:
        connection.execute(text("DELETE FROM corrections"))
        (row,) = STORED["rows"]["corrections"]
        connection.execute(insert(tables.corrections), row | {"text": "சேலம்"})

    old.index_old_pages()
    assert [hit.job for hit in old.search.find("acme", "சேலம்", 5).hits] == [ENDED]
    old.search.notice_old_corrections()
    assert old.review.unindexed() == []


def test_the_first_releases_api_which_knows_no_roles_takes_only_an_admins_key(services):
    keys = {role: services.keys.create("acme", role=role) for role in ("submit", "review", "admin")}
    stored = {key.digest for key in services.keys.all()}
    assert [role for role, key in keys.items() if hashlib.sha256(key.encode()).hexdigest() in stored] == ["admin"]
    assert [services.keys.verify(key).role for key in keys.values()] == list(keys)


def test_a_migration_steps_back_from_a_dump_and_holds_up_no_query(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "MIGRATION_PAUSE_SECONDS", 0.2, raising=False)
    url = postgres.new_database()["database_url"]
    with (
        left_by(STORED, "0001", data_dir=tmp_path, database_url=url) as old,
        ThreadPoolExecutor(1) as thread,
        psycopg.connect(url, autocommit=True, options="-c statement_timeout=20s") as api,
        psycopg.connect(url) as dump,
    ):
        dump.execute("LOCK TABLE jobs IN ACCESS SHARE MODE")  # as pg_dump does, until it ends
        migration = thread.submit(old.migrate)
        eventually(lambda: api.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone())
        assert api.execute("SELECT count(*) FROM api_keys, jobs").fetchone() == (2,)
        assert not migration.done()
        dump.rollback()
        migration.result()
        old.database.check()


def test_the_first_releases_processes_can_still_delete_a_job_and_a_lost_result_stops_no_indexing(old):
    old.migrate()
    with old.database.transaction() as connection:
        connection.execute(text("UPDATE pages SET state = 'done' WHERE job_id = :job"), {"job": UNFINISHED})
        connection.execute(text("DELETE FROM pages WHERE job_id = :job"), {"job": ENDED})
    assert old.search.find("acme", "மதுரை", 5).hits == []

    assert old.review.unindexed() == [(UNFINISHED, 1)]
    old.index_old_pages()
    assert old.review.unindexed() == []


def test_a_later_migration_is_demanded_and_happens_whole_or_not_at_all(old, tmp_path, monkeypatch):
    def migrated():
        with old.database.connection() as connection:
            return "later" in [column["name"] for column in inspect(connection).get_columns("jobs")]

    folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
    head, later = max(folder.glob("versions/*.py")).name[:4], folder / "versions" / "9999_later.py"
    monkeypatch.setattr(schema, "MIGRATIONS", folder)
    later.write_text(LATER.format(head=head, more="raise KeyError"))
    with pytest.raises(KeyError):
        old.migrate()
    assert not migrated()
    with pytest.raises(SetupError, match="olai migrate"):
        old.require_schema()

    later.write_text(LATER.format(head=head, more=""))
    old.migrate()
    assert migrated()
    assert old.jobs.get("acme", ENDED).pages.done == 1

    later.unlink()  # as a process of the earlier release sees it
    old.require_schema()
    with pytest.raises(SetupError, match="a later version"):
        old.migrate()
