"""What a layout is. The runners, the API and the command know each one only as this."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

from olai.errors import UnreadableFileError
from olai.geometry import Mask
from olai.layouts.draft import Draft, State
from olai.recognition.recognizer import Recognizer

T = TypeVar("T")
Measurements = dict[str, float]


@dataclass(frozen=True)
class Attachment(Generic[T]):
    """A file of the user's that a layout reads with. Giving one implies its layout."""

    name: str
    """Of the argument of `olai.read`, the command's flag and the API's field."""
    summary: str
    parse: Callable[[bytes, str], T] | None = None
    """From the file's bytes and its name. Raises `OlaiError`."""
    load: Callable[[Path], T] | None = None
    """Instead of `parse`, for a file that names others beside it."""
    check: Callable[[Any], object] = id
    """Raises `OlaiError` if a sound file is of no use to this layout."""
    field_names: Callable[[Any], list[str]] = lambda _: []
    """The columns that it adds to a table of results."""
    stored_as: str = ""
    """`template` or `lexicon`, if the service keeps it with those."""
    required: bool = False
    many: bool = False
    """Several may be given. Its stages, `check` and `field_names` then get a tuple, even of one."""

    @property
    def kind(self) -> str:
        """The service keeps it under `/v1/<kind>s/`."""
        return self.stored_as or self.name

    def open(self, given: Any) -> Any:
        """As its layout takes it: a path is loaded, and anything else was loaded before."""
        if self.many:
            return tuple(map(self.open_one, given if isinstance(given, list | tuple) else [given]))
        return self.open_one(given)

    def open_one(self, given: str | PathLike[str] | T) -> T:
        if not isinstance(given, str | PathLike):
            return given
        path = Path(given)
        if self.load:
            return self.load(path)
        assert self.parse
        try:
            return self.parse(path.read_bytes(), path.name)
        except OSError as error:
            raise UnreadableFileError(f"{self.name}: cannot open {path}: {error.strerror}") from None


@dataclass(frozen=True)
class Context:
    """What the pipeline lends to a layout's own stages."""

    script: str
    charset: str
    attachment: Any
    """The layout's own, loaded; None if none was given."""
    recognize: Recognizer


@dataclass(frozen=True)
class Stage:
    """A stage that a layout runs in its own way. It may keep a `State` in the draft for the later ones."""

    run: Callable[[Draft, Context], Measurements]
    method: str | None = None
    """Its name in results, whatever the recipe. With none, the caller still chooses, as among recognisers."""


@dataclass
class AsText(State):
    """Left by a layout's first stage, with the picture unchanged, to have the page read as running text."""

    script: str


@dataclass(frozen=True)
class Layout:
    summary: str
    """What such a page is, in a few words, for `--help` and the API's description."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    """Methods that suit it better than the pipeline's, unless the caller names others."""
    stages: Mapping[str, Stage | None] = field(default_factory=dict)
    """Its own, of which the last writes its part of the result. None leaves a stage out."""
    attachment: Attachment[Any] | None = None
    segmenters: Collection[str] | None = None
    """If only some of the recipes' methods for `segment` suit it: those."""
    content: Callable[[Draft], Mask] = lambda draft: draft.ink
    """What must stay in the picture when it is straightened."""
    finish: Callable[[Draft], None] = lambda draft: None
    """Runs at the end of the last stage, before the page's structure is found."""
    resume: Callable[[Draft, Context], None] = lambda draft, context: None
    """Runs on a page that it left `AsText`, once that has its structure."""

    @property
    def fixed(self) -> dict[str, str | None]:
        """The stages with no choice of method, each with the one that it has."""
        return {name: own.method if own else None for name, own in self.stages.items() if not own or own.method}
