"""`olai read`, and `olai methods`, which lists what it can read with."""

import inspect
from pathlib import Path
from typing import Annotated

import typer

from olai_cli import flags, inputs
from olai_cli.startup import loading


def read(
    context: typer.Context,
    files: flags.Files,
    script: flags.Script = None,
    layout: flags.Layout = None,
    charset: flags.Charset = None,
    recipe: flags.Recipe = None,
    method: flags.Method = None,
    rows: flags.Rows = None,
    columns: flags.Columns = None,
    format: Annotated[str, typer.Option(metavar="NAME", help=flags.FORMATS_HELP, show_default=False)] = "text",
    out: Annotated[
        Path | None, typer.Option(help="Also write results, crops, labels.csv and overlays here, in a folder a scan.")
    ] = None,
    split: flags.Split = None,
    mask: flags.Mask = None,
    explain: Annotated[Path | None, typer.Option(help="Write a picture of every stage here.")] = None,
    model: Annotated[
        list[Path] | None,
        typer.Option(metavar="<path>", help="Use this model for the script that it names. May be repeated."),
    ] = None,
    prototypes: Annotated[Path | None, typer.Option(help="Prototypes for the fuzzy recogniser.")] = None,
    max_pages: Annotated[
        int | None, typer.Option(envvar="OLAI_MAX_PAGES", min=1, help="Refuse a file with more pages.")
    ] = None,
    max_megapixels: Annotated[
        float | None, typer.Option(envvar="OLAI_MAX_MEGAPIXELS", min=0.001, help="Refuse a larger page.")
    ] = None,
    max_components: Annotated[
        int | None, typer.Option(envvar="OLAI_MAX_COMPONENTS", min=1, help="Refuse a page with more components of ink.")
    ] = None,
) -> None:
    """Read scans here, without a server.

    The exit status is 1 if any file or page could not be read; the others are still read.
    """
    with loading():
        from olai import Limits, Options, Resources
        from olai.layouts import ATTACHMENTS, with_layout
        from olai.layouts.form.documents import parse_split
        from olai_cli.reading import Reader

    if explain and mask is not None:
        raise typer.BadParameter("its pictures cannot be masked", param_hint="--explain")
    if split and not out:
        raise typer.BadParameter("it needs --out, the folder for the documents", param_hint="--split")
    chosen = flags.reading_options(
        method, script=script, layout=layout, charset=charset, recipe=recipe, rows=rows, columns=columns
    )
    options = Options.parse(with_layout(chosen, context.obj))
    limits = Limits(
        pages=max_pages or Limits.pages,
        megapixels=max_megapixels or Limits.megapixels,
        components=max_components or Limits.components,
    )
    resources = Resources(
        limits=limits,
        models=tuple(model or ()),
        prototypes=prototypes,
        attachments={name: ATTACHMENTS[name].open(path) for name, path in context.obj.items()},
    )
    reader = Reader(options, resources, format, out, explain, mask, parse_split(split) if split else None)
    if not reader.read_all(inputs.require(files, out)):
        raise typer.Exit(1)


def methods() -> None:
    """List each stage's methods, and the recipes."""
    from olai import Options
    from olai.pipeline.methods import METHODS, RECIPES

    defaults = Options().plan
    width = max(len(name) for table in (*METHODS.values(), RECIPES) for name in table)
    print("Stages, in running order. Choose with --method STAGE=NAME; * marks the default for text.")
    for stage, table in METHODS.items():
        print(f"\n{stage}{'' if stage in defaults else ' (runs only when a method is chosen)'}")
        for name, method in table.items():
            summary = (inspect.getdoc(method) or "").partition("\n")[0]
            print(f"  {'*' if defaults.get(stage) == name else ' '} {name:{width}}  {summary}")
    print("\nRecipes. Choose with --recipe NAME.\n")
    for name in RECIPES:
        plan = Options(recipe=name).plan
        print(f"    {name:{width}}  {' '.join(f'{stage}={method}' for stage, method in plan.items())}")
