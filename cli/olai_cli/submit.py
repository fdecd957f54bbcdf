"""`olai submit`."""

from pathlib import Path
from typing import Annotated

import typer

from olai_cli import batches, flags, inputs
from olai_cli.startup import loading
from olai_cli.terminal import say


def submit(
    context: typer.Context,
    files: flags.Files,
    url: flags.Url = flags.DEFAULT_URL,
    key: flags.Key = None,
    script: flags.Script = None,
    layout: flags.Layout = None,
    charset: flags.Charset = None,
    recipe: flags.Recipe = None,
    method: flags.Method = None,
    rows: flags.Rows = None,
    columns: flags.Columns = None,
    batch: Annotated[str | None, typer.Option(metavar="NAME", help="Add the jobs to this batch.")] = None,
    table: batches.Table = None,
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
    if table and watch:
        raise typer.BadParameter("a watched folder has no end; use `olai batch` meanwhile", param_hint="--table")
    batches.check_table(table, batch)
    options = flags.reading_options(
        method, script=script, layout=layout, charset=charset, recipe=recipe, rows=rows, columns=columns
    ) | flags.reading_options(None, batch=batch, priority=priority, webhook=webhook)
    scans = [] if watch else inputs.require(files, out)
    with connect(url, key) as client:
        collector = None
        if wait or format or out:
            collector = Collector(client, format or "text", out, overlay, several=len(scans) != 1)
        versions = []
        for name, given in context.obj.items():
            each = [stored(client, name, one) for one in (given if isinstance(given, list) else [given])]
            # A lone name is no list, so that a file keeps the job that an earlier release made of it.
            options[name] = [one for one, _ in each] if len(each) > 1 else each[0][0]
            versions += [version for _, used in each for version in used]
        if collector:
            collector.prepare(options)
        sender = Sender(client, options, collector, max_unpacked_mb, again, versions)
        if watch:
            folder = inputs.DropFolder(files, out, settle)
            say(f"Watching {', '.join(map(str, files))}")
            sender.watch(folder)
        complete = sender.send_all(scans)
        if batch and table:
            complete &= batches.save_table(client, batch, table)
        if not complete:
            raise typer.Exit(1)
