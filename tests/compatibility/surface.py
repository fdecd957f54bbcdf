"""Lists the names that a program may rely on, one a line. At a release, save its output beside the others."""

import inspect
import tempfile
from functools import reduce
from importlib import import_module

import typer

import olai
from olai_api.app import create_app
from olai_api.client import ApiError, Client
from olai_cli.main import app
from olai_shared.services import Services
from olai_shared.settings import Settings

IN_THE_MANUAL = (
    "corrections:Correction corrections:apply datasheets.blank:blank_pdf datasheets.harvest:harvest "
    "datasheets.labels:Labels.read explain:Explainer export.contract:Export export.contract:Manuscript "
    "forms:Definition.parse forms:Template forms:Template.load geometry:Box lexicons:Lexicon.load lexicons:match "
    "overlay:draw"
)


def _arguments(title, function):
    """One that may be given by position has its place too."""
    yield title
    for place, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        yield f"{title}({name})"
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{title}({place}: {name})"


def library():
    for name in olai.__all__:
        if name != "OlaiError" and callable(getattr(olai, name)):
            yield from _arguments(f"olai.{name}", getattr(olai, name))
    for entry in IN_THE_MANUAL.split():
        module, name = entry.split(":")
        yield from _arguments(
            f"olai.{module}.{name}", reduce(getattr, name.split("."), import_module(f"olai.{module}"))
        )
    # `read` takes these among its keywords.
    yield from (f"olai.read({name})" for name in getattr(getattr(olai, "layouts", None), "ATTACHMENTS", ()))
    yield from (f"error {error.code}" for error in olai.OlaiError.__subclasses__() if error.__module__ == "olai.errors")
    yield from _arguments("ApiError", ApiError)
    for name, method in inspect.getmembers(Client, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            yield from _arguments(f"Client.{name}", method)


def flags(command=None, title="olai"):
    command = command or typer.main.get_command(app)
    for flag in command.get_params(typer.Context(command)):
        yield from (f"{title} {spelling}" for spelling in flag.opts if spelling.startswith("-"))
        yield from [f"{title} ${flag.envvar}"] if flag.envvar else []
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{title} {name}")


def routes():
    with tempfile.TemporaryDirectory() as folder, Services(Settings(data_dir=folder)) as services:
        spec = create_app(services, public=False).spec
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            yield (title := f"{method.upper()} {path}")
            yield from (f"{title} {one['in']} {one['name']}" for one in operation["parameters"] if one["in"] != "path")
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _keys(f"{title} body", content["schema"])
    for name, schema in spec["components"]["schemas"].items():
        yield from _keys(f"JSON {name}", schema)


def _keys(title, schema):
    for key, value in schema.get("properties", {}).items():
        yield f"{title} {key}"
        yield from (f"{title} {key}={choice}" for choice in value.get("enum", ()))


def names():
    return {*library(), *flags(), *routes(), *(f"OLAI_{name.upper()}" for name in Settings.model_fields)}


if __name__ == "__main__":
    print(*sorted(names()), sep="\n")
