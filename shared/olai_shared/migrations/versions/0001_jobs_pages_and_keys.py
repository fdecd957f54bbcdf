"""Jobs, their pages, and API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("tenant", sa.Text),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("filename", sa.Text),
        sa.Column("size", sa.BigInteger),
        sa.Column("options", sa.JSON),
        sa.Column("priority", sa.Text),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text),
        sa.Column("page_count", sa.Integer),
        _counter("pages_done"),
        _counter("pages_failed"),
        sa.Column("error", sa.JSON),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
        sa.Column("ended_at", sa.Double),
        sa.Column("tidy_at", sa.Double),
        sa.Column("webhook", sa.Text),
        _counter("webhook_attempts"),
        sa.Column("webhook_at", sa.Double),
    )
    op.create_index("jobs_by_tenant", "jobs", ["tenant", "id"])
    op.create_index("jobs_by_status", "jobs", ["tenant", "status", "id"])
    for name, columns, unique in (
        ("jobs_by_idempotency_key", ["tenant", "idempotency_key"], True),
        ("jobs_by_end", ["ended_at"], False),
        ("jobs_to_tidy", ["tidy_at"], False),
        ("jobs_to_announce", ["webhook_at"], False),
    ):
        present = sa.text(f"{columns[-1]} IS NOT NULL")
        op.create_index(name, "jobs", columns, unique=unique, sqlite_where=present, postgresql_where=present)

    op.create_table(
        "pages",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", name="pages_job_id_fkey"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("stage", sa.Text),
        *map(_counter, ("token", "attempts", "delays", "rewinds")),
        sa.Column("lane", sa.Text),
        sa.Column("due_at", sa.Double),
        sa.Column("error", sa.JSON),
    )
    op.create_index("pages_by_state", "pages", ["state", "lane", "due_at"])

    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("rate_limit", sa.Integer),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
    )


def _counter(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, nullable=False, server_default="0")
