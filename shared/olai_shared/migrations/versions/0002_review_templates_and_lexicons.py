"""The review queue, corrections, stored templates and lexicons, and names for keys."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("name", sa.Text))
    op.add_column("jobs", sa.Column("template", sa.Text))
    op.add_column("jobs", sa.Column("directory", sa.Text))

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
    for name, columns, unique in (
        ("assets_by_name", ["tenant", "kind", "name"], True),
        ("assets_to_tidy", ["tidy_at"], False),
    ):
        present = sa.text(f"{columns[-1]} IS NOT NULL")
        op.create_index(name, "assets", columns, unique=unique, sqlite_where=present, postgresql_where=present)

    op.create_table(
        "pins",
        _job("pins"),
        sa.Column("role", sa.Text, primary_key=True),
        sa.Column("asset_id", sa.Text, sa.ForeignKey("assets.id", name="pins_asset_id_fkey"), nullable=False),
    )
    op.create_index("pins_by_asset", "pins", ["asset_id"])


def _job(table: str) -> sa.Column[str]:
    return sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", name=f"{table}_job_id_fkey"), primary_key=True)
