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
    split: flags.Split = None,
    batch: Annotated[str | None, typer.Option(metavar="NAME", help="Add the jobs to this batch.")] = None,
    table: batches.Table = None,
    priority: Annotated[str | None, typer.Option(help="high, normal (the default) or low.")] = None,
    webhook: Annotated[str | None, typer.Option(help="A URL for the server to call as each job ends.")] = None,
    event: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="What to call it for: job.ended (the default) or job.reviewed. May be repeated."
        ),
    ] = None,
    metadata: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Keep this with each job. May be repeated.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait, and print the results, not the jobs' ids.")] = False,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Wait, and print the results as {flags.FORMATS_HELP}")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Wait, and write results, crops and labels.csv here, in a folder a scan.")
    ] = None,
    overlay: Annotated[bool, typer.Option("--overlay", help="With --out, also draw each page's boxes.")] = False,
    mask: flags.Mask = None,
    crops: Annotated[bool, typer.Option(help="With --out, whether to write crops and labels.csv.")] = True,
    reviewed: Annotated[
        bool, typer.Option("--reviewed", help="Wait, and give a job's results once nothing of it is left to review.")
    ] = False,
    again: Annotated[bool, typer.Option("--again", help="Make new jobs even for files that were sent before.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Keep sending files as they appear, until stopped.")] = False,
    settle: Annotated[
        float, typer.Option(min=0, help="With --watch, the seconds that a file must stay unchanged.")
    ] = 5,
    done: Annotated[
        Path | None, typer.Option(help="With --watch, move a file here once its results are delivered.")
    ] = None,
    failed: Annotated[
        Path | None, typer.Option(help="With --watch, move a file here if any of it fails, with the cause beside it.")
    ] = None,
    max_unpacked_mb: Annotated[
        float, typer.Option(min=0, help="The most that one ZIP file or message may unpack to.")
    ] = inputs.MAX_UNPACKED_MB,
) -> None:
    """Send scans to a running service, also from ZIP files, .eml messages and Maildirs.

    A flag that takes a FILE stores it on the server, and also takes the name of one that is stored.

    A file that was sent before, with the same name, content and options, keeps its job: to resume, run the same
    command again. The exit status is 1 if any file was refused, or any page that was waited for failed.
    """
    with loading():
        from olai_cli.collecting import Collector
        from olai_cli.sending import Sender, connect
        from olai_cli.storing import stored
        from olai_cli.watching import Watcher

    if overlay and not out:
        raise typer.BadParameter("it needs --out, the folder to draw in", param_hint="--overlay")
    if table and watch:
        raise typer.BadParameter("a watched folder has no end; use `olai batch` meanwhile", param_hint="--table")
    if mask is not None and (overlay or table):
        raise typer.BadParameter("it cannot be masked", param_hint="--overlay" if overlay else "--table")
    for flag, place in ("--done", done), ("--failed", failed):
        if place and not watch:
            raise typer.BadParameter("it needs --watch", param_hint=flag)
        if place and any(path.resolve() == place.resolve() for path in files):
            raise typer.BadParameter("it cannot be the watched folder itself", param_hint=flag)
    if any("=" not in pair for pair in metadata or ()):
        raise typer.BadParameter("write it as KEY=VALUE, as in branch=Madurai", param_hint="--metadata")
    batches.check_table(table, batch)
    kept = dict(pair.split("=", 1) for pair in metadata) if metadata else None
    options = flags.reading_options(
        method, script=script, layout=layout, charset=charset, recipe=recipe, rows=rows, columns=columns
    ) | flags.reading_options(
        None, split=split, batch=batch, priority=priority, webhook=webhook, events=event or None, metadata=kept
    )
    scans = [] if watch else inputs.require(files, out)
    folder = inputs.DropFolder(files, out, done, failed, settle=settle) if watch else None
    with connect(url, key, wait=watch) as client:
        collector = None
        if wait or format or out or reviewed or mask is not None:
            collector = Collector(
                client,
                format or "text",
                out,
                overlay,
                several=len(scans) != 1,
                crops=crops,
                reviewed=reviewed,
                mask=mask,
                split=split is not None,
            )
        versions = []
        for name, given in context.obj.items():
            each = [stored(client, name, one) for one in (given if isinstance(given, list) else [given])]
            # A lone name is no list, so that a file keeps the job that an earlier release made of it.
            options[name] = [one for one, _ in each] if len(each) > 1 else each[0][0]
            versions += [version for _, used in each for version in used]
        if collector:
            collector.prepare(options)
        sender = Sender(client, options, collector, max_unpacked_mb, again, versions)
        if folder:
            watcher = Watcher(sender, folder, url, done, failed)
            say(f"Watching {', '.join(map(str, files))}")
            watcher.run()
        complete = sender.send_all(scans)
        if batch and table:
            complete &= batches.save_table(client, batch, table)
        if not complete:
            raise typer.Exit(1)
