"""Flags that several commands share. The engine checks their values, so that a new choice needs nothing here."""

from pathlib import Path
from typing import Annotated, Any

import typer

DEFAULT_PORT = 8470
DEFAULT_URL = f"http://127.0.0.1:{DEFAULT_PORT}"

Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Scans, or folders of them.")]
Script = Annotated[
    str | None,
    typer.Option(metavar="CODE", help="{scripts}; auto (the default); or none, for crops without labels."),
]
Layout = Annotated[str | None, typer.Option(metavar="NAME", help="{layouts}. The first is the default.")]
Charset = Annotated[str | None, typer.Option(metavar="NAME", help="{charsets}. The first is the default.")]
Recipe = Annotated[str | None, typer.Option(metavar="NAME", help="A named choice of methods; see `olai methods`.")]
Method = Annotated[list[str] | None, typer.Option(metavar="STAGE=NAME", help="One stage's method. May be repeated.")]
Rows = Annotated[int | None, typer.Option(help="Rows of the grid, when known.")]
Columns = Annotated[int | None, typer.Option(help="Columns of the grid, when known.")]
Mask = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="Black out these kinds of entity and these fields, as in aadhaar,phone,name."),
]
Split = Annotated[
    str | None,
    typer.Option(
        metavar="HOW",
        help="Group the pages that no form claims by page, separator or file. --out then has a file for each document.",
    ),
]
FORMATS_HELP = "{formats}. The default is text."

Url = Annotated[str, typer.Option(envvar="OLAI_URL", help="The service.")]
Key = Annotated[
    str | None,
    typer.Option(envvar="OLAI_API_KEY", help="The API key. Other users can see a flag, but not the variable."),
]
DataDir = Annotated[Path | None, typer.Option(help="The embedded stack's folder. [default: OLAI_DATA_DIR, or ~/.olai]")]
Host = Annotated[
    str, typer.Option(envvar="OLAI_LISTEN_HOST", help="The address to listen on. Any but loopback needs an API key.")
]
Port = Annotated[int, typer.Option(envvar="OLAI_LISTEN_PORT", min=0, max=65535, help="The port to listen on.")]


def reading_options(method: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The options that were given, as `Options.parse` takes them."""
    if any("=" not in choice for choice in method or ()):
        raise typer.BadParameter("write it as STAGE=NAME, as in binarize=otsu", param_hint="--method")
    flags["methods"] = dict(choice.split("=", 1) for choice in method) if method else None
    return {name: value for name, value in flags.items() if value is not None}
