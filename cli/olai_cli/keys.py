"""`olai keys`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from olai_cli import flags
from olai_cli.terminal import say

if TYPE_CHECKING:
    from olai_shared.record.keys import Keys

app = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")

Tenant = Annotated[str, typer.Argument(metavar="TENANT", help="Whose it is. A tenant's keys all see the same jobs.")]


@app.command()
def create(
    tenant: Tenant = "default",
    rate_limit: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="Jobs a minute. [default: OLAI_RATE_LIMIT]")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Who uses it; their corrections carry this.")] = None,
    role: Annotated[
        str, typer.Option(metavar="NAME", help="submit sends scans; review corrects them; admin may do anything.")
    ] = "admin",
    data_dir: flags.DataDir = None,
) -> None:
    """Print a new key. From then on, every call to the API needs one."""
    with _keys(data_dir) as keys:
        print(keys.create(tenant, rate_limit, name, role))
    say(f"This key of {tenant} is stored only as a digest: keep it now.")


@app.command(name="list")
def list_keys(data_dir: flags.DataDir = None) -> None:
    """List the keys, by id."""
    with _keys(data_dir) as keys:
        for key in keys.all():
            made = datetime.fromtimestamp(key.created_at, UTC).date()
            rate = f"{key.rate_limit} a minute" if key.rate_limit else "usual rate"
            state = "revoked" if key.revoked_at else "active"
            print(key.id, key.tenant, made, rate, state, key.name or "", key.role, sep="\t")


@app.command()
def revoke(
    key_id: Annotated[str, typer.Argument(metavar="ID", help="As listed, or the whole key.")],
    data_dir: flags.DataDir = None,
) -> None:
    """Refuse a key from now on. Its tenant's jobs stay."""
    with _keys(data_dir) as keys:
        keys.revoke(key_id.removeprefix("olai_").partition("_")[0])


@app.command()
def webhook_secret(tenant: Tenant = "default") -> None:
    """Print the secret that a tenant's webhooks are signed with."""
    from olai_shared.settings import Settings
    from olai_shared.webhooks import tenant_secret

    print(tenant_secret(Settings.load(), tenant))


@contextmanager
def _keys(data_dir: Path | None) -> Iterator["Keys"]:
    from olai_shared.services import Services
    from olai_shared.settings import Settings

    with Services(Settings.load(data_dir=data_dir)) as services:
        if services.settings.database_url:
            services.require_schema()
        else:
            services.migrate_database()
        yield services.keys
