"""Refused files, a job's metadata and events, documents, rules across pages, purges, and more of the audit trail."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("refused", sa.Boolean))
    op.add_column("jobs", sa.Column("metadata", sa.JSON))
    op.add_column("jobs", sa.Column("events", sa.JSON))
    op.add_column("jobs", sa.Column("reviewed_at", sa.Double))
    op.add_column("jobs", sa.Column("reviewed_webhook_at", sa.Double))
    op.add_column("jobs", sa.Column("reviewed_webhook_attempts", sa.Integer))
    op.add_column("jobs", sa.Column("split", sa.Text))
    _partial_index("jobs_refused", "jobs", ["tenant", "batch", "refused"], "refused IS NOT NULL")
    _partial_index("jobs_by_review", "jobs", ["tenant", "reviewed_at"], "reviewed_at IS NOT NULL")
    _partial_index("jobs_to_announce_reviewed", "jobs", ["reviewed_webhook_at"], "reviewed_webhook_at IS NOT NULL")

    op.add_column("pages", sa.Column("outline", sa.JSON))
    op.add_column("readings", sa.Column("ruled", sa.JSON))
    op.add_column("doubts", sa.Column("sampled", sa.Boolean))
    _partial_index("doubts_sampled", "doubts", ["tenant", "batch", "sampled"], "sampled IS NOT NULL")
    _partial_index("corrections_to_index", "corrections", ["job_id", "page"], "origin IS NULL")

    op.add_column("audit", sa.Column("batch", sa.Text))
    op.create_index("audit_by_person", "audit", ["tenant", "made_by", "id"])

    op.create_table(
        "purges",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("job_id", sa.Text),
        sa.Column("asked_at", sa.Double, nullable=False),
    )


def _partial_index(name: str, table: str, columns: list[str], where: str) -> None:
    op.create_index(name, table, columns, sqlite_where=sa.text(where), postgresql_where=sa.text(where))
