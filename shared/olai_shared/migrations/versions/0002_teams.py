"""Batches, roles, leases, the audit trail, search and the supervisor's figures.

What only a stored result can tell is filled in afterwards, by `olai_shared.indexing`.
"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import TSVECTOR

revision = "0002"
down_revision = "0001"

_FORGET = "INSERT INTO readings_index (readings_index, rowid, terms) VALUES ('delete', old.id, old.terms);"
_LEARN = "INSERT INTO readings_index (rowid, terms) VALUES (new.id, new.terms);"
FULL_TEXT = {
    "sqlite": (
        # The ascii tokeniser takes any other character for a letter, so it leaves our terms whole.
        "CREATE VIRTUAL TABLE readings_index USING fts5"
        "(terms, content=readings, content_rowid=id, tokenize=ascii, columnsize=0)",
        f"CREATE TRIGGER readings_inserted AFTER INSERT ON readings BEGIN {_LEARN} END",
        f"CREATE TRIGGER readings_updated AFTER UPDATE OF terms ON readings BEGIN {_FORGET} {_LEARN} END",
        f"CREATE TRIGGER readings_deleted AFTER DELETE ON readings BEGIN {_FORGET} END",
    ),
    # With fastupdate, every search would scan a list of pending entries.
    "postgresql": ("CREATE INDEX readings_index ON readings USING gin (terms) WITH (fastupdate = off)",),
}


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("role", sa.Text, nullable=False, server_default="admin"))

    op.add_column("jobs", sa.Column("batch", sa.Text))
    op.add_column("jobs", sa.Column("templates", sa.JSON))
    _partial_index("jobs_by_batch", "jobs", ["tenant", "batch", "id", "status"], "batch IS NOT NULL")
    op.create_table(
        "batches",
        sa.Column("tenant", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("first_job", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
    )
    op.create_index("batches_by_age", "batches", ["tenant", "first_job"])

    op.add_column("pages", sa.Column("indexed", sa.Boolean))
    unindexed = "state = 'done' AND indexed IS NULL"
    _partial_index("pages_to_index", "pages", ["state", "indexed", "job_id", "number"], unindexed)

    for name in ("batch", "template", "field", "leased_to"):
        op.add_column("doubts", sa.Column(name, sa.Text))
    op.add_column("doubts", sa.Column("turn", sa.Integer, nullable=False, server_default="0"))
    op.add_column("doubts", sa.Column("leased_until", sa.Double, nullable=False, server_default="0"))
    in_turn = ["turn", "job_id", "page", "place"]
    op.create_index("doubts_in_turn", "doubts", ["tenant", *in_turn])
    _partial_index("doubts_by_batch", "doubts", ["tenant", "batch", *in_turn], "batch IS NOT NULL")
    _partial_index("doubts_by_field", "doubts", ["tenant", "template", "field", *in_turn], "template IS NOT NULL")

    for name in ("template", "field", "origin"):
        op.add_column("corrections", sa.Column(name, sa.Text))
    op.add_column("corrections", sa.Column("changed", sa.Boolean))
    op.create_index("corrections_by_time", "corrections", ["tenant", "made_at"])

    op.create_table(
        "readings",
        _serial(),
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("batch", sa.Text),
        sa.Column("template", sa.Text),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("sheet", sa.Integer),
        sa.Column("sheets", sa.Integer),
        sa.Column("broken", sa.Boolean, nullable=False),
        sa.Column("read_at", sa.Double, nullable=False),
        sa.Column("sample", sa.JSON, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("terms", sa.Text().with_variant(TSVECTOR(), "postgresql"), nullable=False),
        sa.ForeignKeyConstraint(
            ["job_id", "page"], ["pages.job_id", "pages.number"], name="readings_job_id_fkey", ondelete="CASCADE"
        ),
    )
    op.create_index("readings_by_page", "readings", ["job_id", "page"], unique=True)
    op.create_index("readings_by_tenant", "readings", ["tenant", "id"])
    op.create_index("readings_by_time", "readings", ["tenant", "read_at", "template", "outcome"])
    counted = ["tenant", "batch", "template", "outcome", "broken"]
    _partial_index("readings_by_batch", "readings", counted, "batch IS NOT NULL")
    for statement in FULL_TEXT[op.get_bind().dialect.name]:
        op.execute(statement)

    op.create_table(
        "tenants", sa.Column("name", sa.Text, primary_key=True), sa.Column("sample_share", sa.Double, nullable=False)
    )

    op.create_table(
        "audit",
        _serial(),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("made_by", sa.Text, nullable=False),
        sa.Column("key_id", sa.Text),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("job_id", sa.Text),
        sa.Column("page", sa.Integer),
        *(sa.Column(name, sa.Text) for name in ("target", "format", "before", "after")),
    )
    op.create_index("audit_by_tenant", "audit", ["tenant", "id"])
    op.create_index("audit_by_action", "audit", ["tenant", "action", "id"])
    op.create_index("audit_by_job", "audit", ["job_id", "tenant", "id"])


def _serial() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True)


def _partial_index(name: str, table: str, columns: list[str], where: str) -> None:
    op.create_index(name, table, columns, sqlite_where=sa.text(where), postgresql_where=sa.text(where))
