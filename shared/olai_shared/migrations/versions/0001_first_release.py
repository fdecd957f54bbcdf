"""The schema of the first release."""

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
        sa.Column("folded_name", sa.Text),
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
        sa.Column("template", sa.Text),
        sa.Column("directory", sa.Text),
    )
    op.create_index("jobs_by_tenant", "jobs", ["tenant", "id", "folded_name"])
    op.create_index("jobs_by_status", "jobs", ["tenant", "status", "id", "folded_name"])
    _sparse_index("jobs_by_idempotency_key", "jobs", ["tenant", "idempotency_key"], unique=True)
    _sparse_index("jobs_by_end", "jobs", ["ended_at"])
    _sparse_index("jobs_to_tidy", "jobs", ["tidy_at"])
    _sparse_index("jobs_to_announce", "jobs", ["webhook_at"])

    op.create_table(
        "pages",
        _job("pages"),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("stage", sa.Text),
        *map(_counter, ("token", "attempts", "delays")),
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
        sa.Column("name", sa.Text),
    )

    op.create_table(
        "doubts",
        _job("doubts"),
        sa.Column("page", sa.Integer, primary_key=True),
        sa.Column("place", sa.Integer, primary_key=True),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("rank", sa.Integer, nullable=False),
        sa.Column("doubt", sa.Text, nullable=False),
    )
    op.create_index("doubts_by_tenant", "doubts", ["tenant", "rank", "job_id", "page", "place"])
    op.create_index("doubts_by_job", "doubts", ["job_id", "rank", "page", "place"])

    op.create_table(
        "corrections",
        _job("corrections"),
        sa.Column("page", sa.Integer, primary_key=True),
        sa.Column("target", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("tenant", "text", "script", "made_by")),
        sa.Column("made_at", sa.Double, nullable=False),
    )
    op.create_index("corrections_by_tenant", "corrections", ["tenant", "job_id", "page", "script"])

    op.create_table(
        "assets",
        sa.Column("id", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("tenant", "kind", "version")),
        sa.Column("name", sa.Text),
        sa.Column("details", sa.JSON, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("tidy_at", sa.Double),
    )
    _sparse_index("assets_by_name", "assets", ["tenant", "kind", "name"], unique=True)
    _sparse_index("assets_to_tidy", "assets", ["tidy_at"])

    op.create_table(
        "pins",
        _job("pins"),
        sa.Column("role", sa.Text, primary_key=True),
        sa.Column("asset_id", sa.Text, sa.ForeignKey("assets.id", name="pins_asset_id_fkey"), nullable=False),
    )
    op.create_index("pins_by_asset", "pins", ["asset_id"])


def _counter(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, nullable=False, server_default="0")


def _job(table: str) -> sa.Column[str]:
    return sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", name=f"{table}_job_id_fkey"), primary_key=True)


def _sparse_index(name: str, table: str, columns: list[str], *, unique: bool = False) -> None:
    present = sa.text(f"{columns[-1]} IS NOT NULL")
    op.create_index(name, table, columns, unique=unique, sqlite_where=present, postgresql_where=present)
