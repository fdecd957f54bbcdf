"""`olai serve`."""

from typing import Annotated

import typer

from olai_cli import flags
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
