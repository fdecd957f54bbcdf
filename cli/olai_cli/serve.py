"""The commands that run the embedded stack: `olai serve` and `olai demo`."""

import os
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from olai_cli import flags, inputs
from olai_cli.startup import loading
from olai_cli.terminal import say


def serve(
    host: flags.Host = "127.0.0.1",
    port: flags.Port = flags.DEFAULT_PORT,
    data_dir: flags.DataDir = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Worker processes. [default: one a core]")] = None,
) -> None:
    """Run the whole service on this machine.

    That is the API with its console, workers, a broker and the stores. Ctrl-C or SIGTERM lets running stages finish,
    and stops. Unfinished jobs go on at the next start.
    """
    with loading():
        from olai_cli.embedded import embedded_stack
        from olai_shared.settings import Settings

    settings = Settings.load(data_dir=data_dir)
    try:
        with embedded_stack(settings, host, port, workers) as stack:
            say(f"Olai is ready at {stack.url} and keeps its data in {settings.data_dir}")
            while True:
                stack.supervise()
    except KeyboardInterrupt:
        say("Olai has stopped.")


def demo(
    files: flags.Files,
    script: flags.Script = None,
    layout: flags.Layout = None,
    out: Annotated[Path, typer.Option(help="For results, crops and overlays.")] = Path("out"),
) -> None:
    """Read scans through a temporary service."""
    with loading():
        from olai import Options
        from olai_cli.collecting import Collector
        from olai_cli.embedded import embedded_stack
        from olai_cli.sending import Sender, connect
        from olai_shared.settings import Settings

    options, scans = flags.reading_options(None, script=script, layout=layout), inputs.require(files, out)
    Options.parse(options)
    for name in [name for name in os.environ if name.startswith("OLAI_")]:
        del os.environ[name]  # they may name a real deployment's stores
    say("Starting the API, a broker and two workers...")
    with tempfile.TemporaryDirectory(prefix="olai-") as folder:
        settings = Settings.load(data_dir=folder, log_level="error")
        with embedded_stack(settings, "127.0.0.1", 0, workers=2) as stack, connect(stack.url, None) as client:
            say(f"Sending {scans[0].path if len(scans) == 1 else f'{len(scans)} files'} to {stack.url}...")
            complete = Sender(client, options, Collector(client, "text", out, overlay=True)).send_all(scans)
    if not complete:
        raise typer.Exit(1)
    say(f"The result, the crops and an overlay picture are in {out / scans[0].folder if len(scans) == 1 else out}")
