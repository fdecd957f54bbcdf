"""`olai submit`."""

from pathlib import Path
from typing import Annotated

import typer

from olai_cli import flags, inputs
from olai_cli.startup import loading
from olai_cli.terminal import say


def submit(
    context: typer.Context,
    files: flags.Files,
    url: Annotated[
        str, typer.Option(envvar="OLAI_URL", help="The service.")
    ] = f"http://127.0.0.1:{flags.DEFAULT_PORT}",
    key: Annotated[
        str | None,
        typer.Option(envvar="OLAI_API_KEY", help="The API key. Other users can see a flag, but not the variable."),
    ] = None,
    script: flags.Script = None,
    layout: flags.Layout = None,
    charset: flags.Charset = None,
    recipe: flags.Recipe = None,
    method: flags.Method = None,
    rows: flags.Rows = None,
    columns: flags.Columns = None,
    priority: Annotated[str | None, typer.Option(help="high, normal (the default) or low.")] = None,
    webhook: Annotated[str | None, typer.Option(help="A URL for the server to call as each job ends.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait, and print the results, not the jobs' ids.")] = False,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Wait, and print the results as {flags.FORMATS_HELP}")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Wait, and write results, crops and labels.csv here, in a folder a scan.")
    ] = None,
    overlay: Annotated[bool, typer.Option("--overlay", help="With --out, also draw each page's boxes.")] = False,
    again: Annotated[bool, typer.Option("--again", help="Make new jobs even for files that were sent before.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Keep sending files as they appear, until stopped.")] = False,
    settle: Annotated[
        float, typer.Option(min=0, help="With --watch, the seconds that a file must stay unchanged.")
    ] = 5,
    max_unpacked_mb: Annotated[
        float, typer.Option(min=0, help="The most that one ZIP file or message may unpack to.")
    ] = inputs.MOST_UNPACKED_MB,
) -> None:
    """Send scans to a running service, also from ZIP files and .eml messages.

    A flag that takes a FILE stores it on the server, and also takes the name of one that is stored.

    A file that was sent before, with the same name, content and options, keeps its job: to resume, run the same
    command again. The exit status is 1 if any file was refused, or any page that was waited for failed.
    """
    with loading():
        from olai_cli.collecting import Collector
        from olai_cli.sending import Sender, connect
        from olai_cli.storing import stored

    if overlay and not out:
        raise typer.BadParameter("it needs --out, the folder to draw in", param_hint="--overlay")
    options = flags.reading_options(
        method, script=script, layout=layout, charset=charset, recipe=recipe, rows=rows, columns=columns
    ) | flags.reading_options(None, priority=priority, webhook=webhook)
    scans = [] if watch else inputs.require(files, out)
    with connect(url, key) as client:
        collector = None
        if wait or format or out:
            collector = Collector(client, format or "text", out, overlay, several=len(scans) != 1)
        versions = []
        for name, given in context.obj.items():
            options[name], used = stored(client, name, given)
            versions += used
        if collector:
            collector.prepare(options)
        sender = Sender(client, options, collector, max_unpacked_mb, again, versions)
        if watch:
            folder = inputs.DropFolder(files, out, settle)
            say(f"Watching {', '.join(map(str, files))}")
            sender.watch(folder)
        if not sender.send_all(scans):
            raise typer.Exit(1)
