"""Where objects are kept, and in what form.

    jobs/<last two of the id>/<id>/scan                     as uploaded, until one of its documents is deleted
                                   pages/00001.scan         after that, each remaining page as a file of its own
                                   pages/00001.v1.json      `Page`
                                   pages/00001.v1.crops     `Crops`
                                   pictures/00001.page      as a viewer shows it; drawn when first asked for
                                   pictures/00001.<stage>   likewise
                                   work/00001.v2.<stage>    drafts, removed when their page ends
    assets/<id>/v1.definition, v1.blank or v1.<kind>        one version of a template, or of a lexicon or other file

Keys are fixed, so work that runs twice writes the same thing twice. Nothing that a caller sent is part of a key.
`v1` or `v2` is the version of the format; scans and pictures are common files, and need none.
"""

import io
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, TypeVar

from pydantic import BaseModel, ValidationError

from olai.crops import Crops
from olai.forms import Definition
from olai.results import Page
from olai_shared.erasure import Eraser
from olai_shared.errors import MissingObjectError
from olai_shared.objects import ObjectStore

Model = TypeVar("Model", bound=BaseModel)

PREFIXES = ("jobs/", "assets/")
"""Of all keys."""


def owner_of(key: str) -> str:
    """The `root` of the job or the version that has this key."""
    return "/".join(key.split("/")[: 3 if key.startswith("jobs/") else 2]) + "/"


class JobFiles:
    def __init__(self, store: ObjectStore, eraser: Eraser, job: str) -> None:
        self._store, self._eraser = store, eraser
        self.root = f"jobs/{job[-2:]}/{job}/"
        self._scan = f"{self.root}scan"
        self._work = f"{self.root}work/"

    def put_scan(self, data: IO[bytes]) -> None:
        self._store.put(self._scan, data)

    def scan(self) -> AbstractContextManager[Path]:
        return self._store.as_file(self._scan)

    def put_page_scan(self, number: int, data: bytes) -> None:
        _put(self._store, self._page_scan(number), data)

    def page_scan(self, number: int) -> bytes:
        return self._store.get(self._page_scan(number))

    def separated(self) -> set[int]:
        """The pages that have scans of their own."""
        return {int(Path(key).stem) for key in self._store.keys(f"{self.root}pages/") if key.endswith(".scan")}

    def put_result(self, page: Page, crops: Crops) -> None:
        _put(self._store, self._result(page.number, "crops"), crops.pack())
        _put(self._store, self._result(page.number, "json"), page.model_dump_json().encode())

    def has_result(self, number: int) -> bool:
        """The page is written after its crops."""
        return self._store.exists(self._result(number, "json"))

    def page(self, number: int) -> Page:
        return _parsed(self._store, self._result(number, "json"), Page)

    def crops(self, number: int) -> Crops:
        return Crops.unpack(self._store.get(self._result(number, "crops")))

    def put_picture(self, number: int, stage: str | None, data: bytes) -> None:
        """With no `stage`, of the page itself."""
        _put(self._store, self._picture(number, stage), data)

    def picture(self, number: int, stage: str | None) -> bytes:
        return self._store.get(self._picture(number, stage))

    def has_picture(self, number: int, stage: str | None) -> bool:
        return self._store.exists(self._picture(number, stage))

    def remove_pictures(self, number: int, stages: Iterable[str]) -> None:
        self._store.remove([self._picture(number, stage) for stage in stages])

    def put_draft(self, number: int, stage: str, data: bytes) -> None:
        _put(self._store, self._draft(number, stage), data, durable=False)

    def draft(self, number: int, stage: str) -> bytes:
        """What `stage` left."""
        return self._store.get(self._draft(number, stage))

    def has_draft(self, number: int, stage: str) -> bool:
        return self._store.exists(self._draft(number, stage))

    def remove_drafts(self, number: int, stages: Iterable[str]) -> None:
        self._eraser.remove([self._draft(number, stage) for stage in stages])

    def lasting(self, read: Iterable[int], separated: Iterable[int] = ()) -> list[str]:
        """The keys of what cannot be made again, given the pages that were `read`."""
        scans = [*map(self._page_scan, separated)] or [self._scan]
        return [*scans, *(self._result(number, kind) for number in read for kind in ("crops", "json"))]

    def erase_drafts(self) -> None:
        self._eraser.erase(self._work)

    def erase_pages(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            for folder in ("pages", "pictures", "work"):
                self._eraser.erase(f"{self.root}{folder}/{number:05}.")

    def erase_upload(self) -> None:
        self._eraser.erase(self._scan)

    def erase(self) -> None:
        self._eraser.erase(self.root, large=[self._scan])

    def _page_scan(self, number: int) -> str:
        return f"{self.root}pages/{number:05}.scan"

    def _result(self, number: int, kind: str) -> str:
        return f"{self.root}pages/{number:05}.v1.{kind}"

    def _picture(self, number: int, stage: str | None) -> str:
        return f"{self.root}pictures/{number:05}.{stage or 'page'}"

    def _draft(self, number: int, stage: str) -> str:
        return f"{self._work}{number:05}.v2.{stage}"


class AssetFiles:
    """Of one version of a template or a lexicon."""

    def __init__(self, store: ObjectStore, eraser: Eraser, asset: str) -> None:
        self._store, self._eraser, self.root = store, eraser, f"assets/{asset}/"

    def put(self, part: str, data: IO[bytes]) -> None:
        self._store.put(self._key(part), data)

    def as_file(self, part: str) -> AbstractContextManager[Path]:
        return self._store.as_file(self._key(part))

    def get(self, part: str) -> bytes:
        return self._store.get(self._key(part))

    def has(self, part: str) -> bool:
        return self._store.exists(self._key(part))

    def definition(self) -> Definition:
        return _parsed(self._store, self._key("definition"), Definition)

    def erase(self) -> None:
        self._eraser.erase(self.root, large=[self._key(part) for part in ("blank", "lexicon")])

    def _key(self, part: str) -> str:
        return f"{self.root}v1.{part}"


def _parsed(store: ObjectStore, key: str, model: type[Model]) -> Model:
    try:
        return model.model_validate_json(store.get(key))
    except ValidationError:
        raise MissingObjectError(f"the object store's {key} is damaged") from None


def _put(store: ObjectStore, key: str, data: bytes, *, durable: bool = True) -> None:
    store.put(key, io.BytesIO(data), durable=durable)
