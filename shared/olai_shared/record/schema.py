"""The schema's version, and the migrations that change it."""

import time
from pathlib import Path

from sqlalchemy import Connection, insert, inspect, text

from olai_shared.errors import SetupError
from olai_shared.record.tables import purges

MIGRATIONS = Path(__file__).parent.parent / "migrations"


def revision(connection: Connection) -> str:
    """Empty for a database that has never been migrated."""
    versioned = inspect(connection).has_table("alembic_version")
    return (versioned and connection.scalar(text("SELECT version_num FROM alembic_version"))) or ""


def head() -> str:
    return max(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/*.py"))


def upgrade(connection: Connection, to: str = "head") -> None:
    """Within the caller's transaction."""
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    before, config = revision(connection), Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    try:
        command.upgrade(config, to)
    except CommandError as error:
        raise SetupError(f"the database belongs to a later version of Olai: {error}") from None
    if before and before != revision(connection):  # An earlier release may have left traces of what it deleted.
        connection.execute(insert(purges), {"asked_at": time.time()})
