"""Flags and help that come from the engine's tables, which are slow to load, and so only loaded for their command."""

import inspect
from functools import cached_property
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperOption

from olai_cli.startup import loading


class ListingChoices(TyperCommand):
    """A command in whose help `{scripts}`, `{layouts}`, `{charsets}` and `{formats}` stand for those."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from olai.export import FORMATS
        from olai.layouts import LAYOUTS
        from olai.recognition.recognizer import Charset
        from olai.scripts import ALL_SCRIPTS

        layouts = [f"{name} ({layout.summary})" for name, layout in LAYOUTS.items()]
        tables = {"scripts": ALL_SCRIPTS, "layouts": layouts, "charsets": get_args(Charset), "formats": FORMATS}
        lists = {title: "{} or {}".format(", ".join([*table][:-1]), [*table][-1]) for title, table in tables.items()}
        for flag in self.params:
            if isinstance(flag, TyperOption) and flag.help:
                flag.help = flag.help.format_map(lists)
        super().format_help(ctx, formatter)


class Attaching(ListingChoices):
    """It also has a flag for each layout's attachment. What those were given is its `context.obj`, by name."""

    def get_params(self, ctx: Any) -> list[Any]:
        params = super().get_params(ctx)
        return [*params[: len(self.params)], *self._attachments, *params[len(self.params) :]]

    def invoke(self, ctx: Any) -> Any:
        from olai.layouts import ATTACHMENTS

        ctx.obj = {}
        for name, attachment in ATTACHMENTS.items():
            if len(given := ctx.params.pop(name) or ()) > 1 and not attachment.many:
                raise typer.BadParameter("give only one", param_hint=f"--{name}")
            if given:
                ctx.obj[name] = list(given) if attachment.many else given[0]
        return super().invoke(ctx)

    @cached_property
    def _attachments(self) -> list[Any]:
        with loading():
            from olai.layouts import LAYOUTS

        flags = []
        for layout_name, layout in LAYOUTS.items():
            if one := layout.attachment:
                option = typer.Option(
                    metavar="FILE",
                    help=f"{one.summary}. Implies --layout {layout_name}.{' May be repeated.' * one.many}",
                )
                kind: Any = Annotated[list[str] | None, option]
                flags.append(inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind))
        return _as_flags(flags)


def _as_flags(parameters: list[inspect.Parameter]) -> list[Any]:
    """Typer makes flags only from a function's signature."""

    def command() -> None: ...

    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app = typer.Typer(add_completion=False)
    app.command()(command)
    return typer.main.get_command(app).params
