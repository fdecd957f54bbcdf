"""first_release.json holds two synthetic jobs as version 0.1.0 stored them. It must never change."""

import base64
import io
import json
import shutil
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import MetaData, insert, inspect, text

from olai.lexicons import Lexicon
from olai_shared.errors import SetupError
from olai_shared.record import schema
from olai_shared.record.queue import Scope
from olai_shared.services import Services
from olai_shared.settings import Settings
from olai_worker.runner import Runner

STORED = json.loads(Path(__file__).with_name("first_release.json").read_text("utf-8"))
OBJECTS = {key: base64.b64decode(text) for key, text in STORED["objects"].items()}
ENDED, UNFINISHED = (row["id"] for row in STORED["rows"]["jobs"])
LATER = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9999", {head!r}

def upgrade():
    op.add_column("jobs", sa.Column("later", sa.Text))
    {more}
"""


@pytest.fixture
def old(tmp_path, stores):
    """Stores as the first release left them, not yet migrated."""
    with Services(Settings(data_dir=tmp_path, **stores)) as services:
        with services.database.transaction() as connection:
            schema.upgrade(connection, "0001")
            (reflected := MetaData()).reflect(connection)
            for table, rows in STORED["rows"].items():
                for row in rows:
                    connection.execute(insert(reflected.tables[table]), row)
        services.objects.prepare()
        for key, data in OBJECTS.items():
            services.objects.put(key, io.BytesIO(data))
        yield services


def within(then, now):
    """Whether `now` has only gained keys."""
    if isinstance(then, dict):
        return all(key in now and within(value, now[key]) for key, value in then.items())
    return len(then) == len(now) and all(map(within, then, now)) if isinstance(then, list) else then == now


def test_what_the_first_release_stored_still_opens_and_its_jobs_go_on(old):
    old.migrate()

    assert old.keys.verify(STORED["key"]).name == "desk"
    job, files = old.jobs.with_key("acme", "ended")[0], old.files(ENDED)
    assert (job.status, job.filename, job.error.code) == ("partial", "கடிதம்.png", "damaged_file")
    (result,) = (json.loads(data) for key, data in OBJECTS.items() if key.endswith(".json"))
    assert within(result, files.page(1).to_dict())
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

    # A release that cannot use the draft may make it again, but must finish the page.
    runner, spec = Runner(old), old.work.spec(UNFINISHED)
    (claim,) = old.work.overdue({}, now=float("inf"), limit=1)
    (chain,) = old.work.restart(spec, claim, "denoise")
    reduce(lambda ticket, lane: runner.run(lane.queue, ticket), chain.lanes, chain.ticket)
    assert old.jobs.get("acme", UNFINISHED).status == "succeeded"
    assert len(list(old.files(UNFINISHED).page(1).glyphs())) == 2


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
