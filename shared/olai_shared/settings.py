"""Every setting, declared once. Each is read from the environment as OLAI_ and its name in capitals."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    HttpUrl,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from olai.limits import Limits
from olai.pipeline.resources import Resources
from olai_shared.errors import SetupError

DEFAULT_REGION = "us-east-1"
_AWS_REGION = re.compile(
    r"(?:^|\.)s3(?:-fips)?(?:\.dualstack)?[.-]([a-z]{2,4}(?:-[a-z]+)+-\d+)(?:\.vpce)?\.amazonaws\.com(?:\.cn)?$"
)


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _existing(path: Path) -> Path:
    if not path.exists():
        raise ValueError(f"{path} does not exist")
    return path


CommaSeparated = BeforeValidator(_split)
ExistingPath = Annotated[Path, AfterValidator(_existing)]


class Settings(BaseSettings):
    """With nothing set, these describe the embedded stack. Build it with `load`."""

    model_config = SettingsConfigDict(env_prefix="OLAI_", env_ignore_empty=True, frozen=True)

    data_dir: Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())] = Path("~/.olai")
    """Holds whichever of the database, the objects and the broker's socket is not set below."""
    database_url: str | None = Field(default=None, pattern=r"^(postgres|postgresql|sqlite)(\+\w+)?://", repr=False)
    database_connections: PositiveInt = 8
    """The most that one process opens to PostgreSQL."""
    broker_url: str | None = Field(default=None, pattern=r"^(redis|rediss|redis\+socket)://", repr=False)
    s3_url: HttpUrl | None = None
    s3_bucket: str = Field(default="olai", pattern=r"^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$")
    s3_region: str = ""
    """By default the one that `s3_url` names, or else `DEFAULT_REGION`."""
    s3_access_key: str | None = None
    s3_secret_key: SecretStr | None = None
    s3_use_role: bool = False
    """Take temporary credentials from the environment's role, in place of the two keys."""
    s3_role_url: HttpUrl | None = None
    """Where to ask for them, if not at AWS's usual address."""

    max_upload_mb: PositiveFloat = 200
    max_pages: PositiveInt = Limits.pages
    max_megapixels: PositiveFloat = Limits.megapixels
    max_components: PositiveInt = Limits.components
    max_backlog: PositiveInt = 50_000
    """Unfinished pages, past which new jobs are refused. A file not yet split counts as one."""
    rate_limit: PositiveInt | None = None
    """Jobs a minute, for each key that has no rate of its own."""
    retention_days: PositiveFloat | None = None
    """Jobs are erased this long after they end."""
    review_below: float = Field(default=0.8, ge=0, le=1)
    """A word that is read with less confidence goes to the review queue."""
    lease_seconds: PositiveFloat = 300
    """How long a reviewer holds an item of that queue."""

    job_window: PositiveInt = 16
    """Pages of one job that may be queued or running at once, so that jobs take turns."""
    stage_seconds: PositiveFloat = 120
    stall_seconds: PositiveFloat = 15
    """How long a page may show no sign of life before it is restarted."""
    max_attempts: PositiveInt = 3
    """Of one stage on one page. Waiting out an outage uses none."""
    models: Annotated[tuple[ExistingPath, ...], NoDecode, CommaSeparated] = ()
    prototypes: ExistingPath | None = None

    webhook_hosts: Annotated[tuple[str, ...], NoDecode, CommaSeparated] = ()
    """Each a host, for its usual HTTP and HTTPS ports, or a host:port."""
    webhook_secret: Annotated[SecretStr, Field(min_length=16)] | None = None

    api_threads: int = Field(default=64, ge=2)
    """Requests that each API process works on at once. One that waits is not counted."""
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Read the environment, with `flags` that are not None on top."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            faults = (
                "".join(f"OLAI_{str(name).upper()}: " for name in e["loc"][:1]) + e["msg"].removeprefix("Value error, ")
                for e in error.errors()
            )
            raise SetupError("; ".join(faults)) from None

    @field_validator("s3_region")
    @classmethod
    def _region_of_the_host(cls, given: str, info: ValidationInfo) -> str:
        """The client makes an AWS host from the region, so any other would send the scans to another country."""
        url = info.data.get("s3_url")
        if not (named := url and _AWS_REGION.search(url.host.rstrip("."))):
            return given or DEFAULT_REGION
        if given not in ("", named[1]):
            raise ValueError(f"it is {given}, but OLAI_S3_URL is in {named[1]}")
        return str(named[1])

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.s3_use_role and (self.s3_access_key or self.s3_secret_key):
            raise ValueError("OLAI_S3_USE_ROLE replaces OLAI_S3_ACCESS_KEY and OLAI_S3_SECRET_KEY: unset them")
        if self.s3_url and not (self.s3_use_role or (self.s3_access_key and self.s3_secret_key)):
            raise ValueError("OLAI_S3_URL needs OLAI_S3_ACCESS_KEY and OLAI_S3_SECRET_KEY, or OLAI_S3_USE_ROLE")
        if self.webhook_hosts and not self.webhook_secret:
            raise ValueError("OLAI_WEBHOOK_HOSTS needs OLAI_WEBHOOK_SECRET")
        return self

    @property
    def broker_socket(self) -> Path:
        return self.data_dir / "broker" / "socket"

    @property
    def max_upload_bytes(self) -> int:
        return round(self.max_upload_mb * 1_000_000)

    @property
    def resources(self) -> Resources:
        limits = Limits(pages=self.max_pages, megapixels=self.max_megapixels, components=self.max_components)
        return Resources(limits=limits, models=self.models, prototypes=self.prototypes)


def socket_url(socket: Path) -> str:
    """The broker URL of a Unix socket."""
    return f"redis+socket://{quote(str(socket))}"
