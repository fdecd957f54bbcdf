import hashlib

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, insert, select

from olai_shared.errors import SetupError
from olai_shared.record.database import MIGRATIONS
from olai_shared.record.jobs import Search
from olai_shared.services import Services
from olai_shared.settings import Settings
from tests.support.readings import page

KEY = f"olai_{'1' * 12}_{'2' * 48}"
ENDED, RUNNING = "a" * 32, "b" * 32
JOB = {"tenant": "acme", "filename": "கடிதம்.png", "size": 9, "options": {"script": "ta"}, "priority": "low"}
JOB |= {"page_count": 1, "created_at": 1.0, "updated_at": 2.0}
ROWS = [
    (
        "api_keys",
        {"id": "1" * 12, "digest": hashlib.sha256(KEY.encode()).hexdigest(), "tenant": "acme", "created_at": 1},
    ),
    ("jobs", JOB | {"id": ENDED, "status": "succeeded", "pages_done": 1, "ended_at": 3.0, "idempotency_key": "once"}),
    ("jobs", JOB | {"id": RUNNING, "status": "running"}),
    ("pages", {"job_id": ENDED, "number": 1, "state": "done"}),
    ("pages", {"job_id": RUNNING, "number": 1, "state": "running", "stage": "recognize", "lane": "", "due_at": 2.0}),
]


def contents(connection, schema):
    return {
        name: connection.execute(select(table).order_by(*table.primary_key)).all() for name, table in schema.items()
    }


def test_a_store_of_the_first_revision_upgrades_whole_and_its_jobs_go_on(tmp_path, stores):
    with Services(Settings(data_dir=tmp_path, **stores)) as services:
        with services.database.transaction() as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS))
            command.upgrade(config, "0001")
            (old := MetaData()).reflect(connection, only=["api_keys", "jobs", "pages"])
            for table, row in ROWS:
                connection.execute(insert(old.tables[table]).values(row))
            before = contents(connection, old.tables)
        with pytest.raises(SetupError, match="olai migrate"):
            services.require_schema()

        services.migrate()

        with services.database.connection() as connection:
            assert contents(connection, old.tables) == before
        assert services.keys.verify(KEY).tenant == "acme"
        read = page({"ப": 0.5})
        services.review.correct("acme", ENDED, read, "word:0", "ம", "desk", replace=True)
        (claim,) = services.work.overdue({}, now=10, limit=5)
        services.work.finish(services.work.spec(RUNNING), claim.ticket, read)
        assert [job.status for job in services.jobs.newest("acme", 5, None, Search())] == ["succeeded"] * 2
        assert [item.job for item in services.review.queue("acme", None, 5, None).values()] == [RUNNING]
