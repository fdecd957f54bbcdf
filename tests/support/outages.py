"""Taking a store away for a while."""

import sqlite3
from contextlib import closing, contextmanager


@contextmanager
def store_down(deployment, store, server):
    """`store` is `database` or `objects`. With no `server` to crash, SQLite is locked, or the folder is moved."""
    data = deployment.services.settings.data_dir
    if server:
        server.stop()
        try:
            yield
        finally:
            server.start()
    elif store == "database":
        with closing(sqlite3.connect(data / "olai.db", timeout=60)) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield
    else:
        away = (data / "objects").rename(data / "unmounted")
        try:
            yield
        finally:
            away.rename(data / "objects")
