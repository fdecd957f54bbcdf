"""Backing up and restoring. Whatever the stores are, a backup has the form of a data folder.

    olai.db       the record at one moment; it gets its name last, so a folder that has it is whole
    objects/      the scans, results, templates and lexicons that this record needs
    SHA256SUMS    of all those, as `sha256sum` writes it

Drafts and pictures are left out, since they are made again when they are wanted.
"""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from olai_shared.errors import MissingObjectError, SetupError, UnavailableError
from olai_shared.files import PREFIXES, owner_of
from olai_shared.objects.folder import FolderStore
from olai_shared.record import copies
from olai_shared.record.database import LOG_SUFFIX, SQLITE_FILE, Database
from olai_shared.record.holdings import Holding, Holdings
from olai_shared.services import Services

T = TypeVar("T")
R = TypeVar("R")

OBJECTS = "objects"
SUMS = "SHA256SUMS"
STAGING = "olai-restoring-"
THREADS = 8
QUEUED_AT_ONCE = 1000
MAX_PASSES = 5


@dataclass(frozen=True)
class Summary:
    jobs: int
    lost: list[str]
    """The objects that the record needs and the backup lacks."""


def back_up(services: Services, folder: Path) -> Summary:
    """The service may go on meanwhile. A job that is deleted before its objects are copied is left out whole."""
    if services.database.file and not services.database.file.exists():
        raise SetupError(f"there is no {services.database.file} to back up")
    services.database.verify()
    if folder.exists() and any(folder.iterdir()):
        raise SetupError(f"{folder} is not empty: name a new folder for each backup")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / OBJECTS).mkdir(mode=0o700)
    try:
        return _Backup(services, folder).make()
    except BaseException:
        for path in folder.iterdir():
            (shutil.rmtree if path.is_dir() else os.remove)(path)
        raise


def restore(services: Services, folder: Path) -> Summary:
    """Make the stores hold the backup and nothing else. They are not touched until it has been checked."""
    database, source = services.database, folder / SQLITE_FILE
    if not source.is_file():
        raise SetupError(f"{folder} is not a whole backup: it has no {SQLITE_FILE}")
    if folder.resolve() == services.settings.data_dir.resolve():
        raise SetupError(f"{folder} is the data folder itself")
    _check_sums(folder)
    services.make_data_folder()
    copies.require_unused(database)
    for abandoned in database.file.parent.glob(f"{STAGING}*") if database.file else ():  # by a restore that was killed
        shutil.rmtree(abandoned)
    with (
        tempfile.TemporaryDirectory(prefix=STAGING, dir=database.file and database.file.parent) as scratch,
        closing(Database(services.settings, Path(scratch, SQLITE_FILE))) as staged,
    ):
        for suffix in ("", LOG_SUFFIX):  # A copy of a data folder may have a log.
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{source}{suffix}", staged.beside(suffix))
        try:
            staged.verify()
        except UnavailableError as error:
            raise SetupError(
                f"{source} cannot be restored: {getattr(error.__cause__, 'orig', error.__cause__)}"
            ) from None
        staged.migrate()
        summary, kept = _summary(services, Holdings(staged), folder), _put_objects(services, folder)
        copies.replace(database, staged)
    _erase_all_but(services, kept)
    services.migrate()
    return summary


class _Backup:
    """Copies the record, and then its objects.

    If one of those was replaced in between, as when a page is read again, it takes another pass, which fetches only
    what has changed.
    """

    def __init__(self, services: Services, folder: Path) -> None:
        self._services, self._folder, self._live = services, folder, Holdings(services.database)
        self._fetched: dict[str, Holding] = {}
        self._assets: set[str] = set()

    def make(self) -> Summary:
        unfinished = self._folder / f"{SQLITE_FILE}.part"
        for _ in range(MAX_PASSES):
            unfinished.unlink(missing_ok=True)
            with closing(Database(self._services.settings, unfinished)) as record:
                copies.copy(self._services.database, record)
                if self._fetch_all(record):
                    summary = _summary(self._services, Holdings(record), self._folder)
                    break
        else:
            raise UnavailableError("pages were read again, or templates replaced, faster than they could be copied")
        with (self._folder / SUMS).open("w") as sums:
            sums.write(f"{_digest(unfinished)}  {SQLITE_FILE}\n")
            for key in _keys(self._folder):
                sums.write(f"{_digest(self._folder / OBJECTS / key)}  {OBJECTS}/{key}\n")
        unfinished.chmod(0o600)
        os.sync()
        unfinished.rename(self._folder / SQLITE_FILE)
        os.sync()
        return summary

    def _fetch_all(self, record: Database) -> bool:
        """Whether the objects that were fetched are those of this record."""
        held = Holdings(record)
        assets, jobs = held.assets(), held.jobs()
        intact = all(list(_in_threads(self._fetch_asset, assets)))
        states = dict(zip(jobs, _in_threads(lambda job: self._fetch_job(job, held), jobs), strict=True))
        if deleted := {job for job, same in states.items() if same is None}:
            copies.forget(record, deleted)
        wanted = {self._services.files(job).root for job in states.keys() - deleted}
        wanted |= {self._services.asset_files(asset).root for asset in assets}
        for owner in set(map(owner_of, _keys(self._folder))) - wanted:
            shutil.rmtree(self._folder / OBJECTS / owner)
        return intact and False not in states.values()

    def _fetch_asset(self, asset: str) -> bool:
        if asset not in self._assets:
            self._fetch(self._services.objects.keys(self._services.asset_files(asset).root))
            if not self._live.is_intact(asset):
                return False
            self._assets.add(asset)
        return True

    def _fetch_job(self, job: str, held: Holdings) -> bool | None:
        """Whether its results are still those that the copy of the record knows. None if it has been deleted."""
        holding = held.of(job)
        assert holding
        if self._fetched.get(job) != holding:
            # An earlier pass may have fetched a page that has since been erased.
            shutil.rmtree(self._folder / OBJECTS / self._services.files(job).root, ignore_errors=True)
            self._fetch(_needed(self._services, job, holding))
            # A job leaves the record before its objects go, and a page is reopened before its result is replaced.
            if (now := self._live.of(job)) is None:
                return None
            if not holding.results <= now.results or holding.separated != now.separated:
                return False
            self._fetched[job] = holding
        return True

    def _fetch(self, keys: Iterable[str]) -> None:
        for key in keys:
            target = self._folder / OBJECTS / key
            target.parent.mkdir(parents=True, exist_ok=True)
            with suppress(MissingObjectError, FileNotFoundError), self._services.objects.as_file(key) as source:
                shutil.copyfile(source, target)


def _needed(services: Services, job: str, holding: Holding) -> list[str]:
    read = [number for number, _ in holding.results]
    return services.files(job).lasting(read, holding.separated) if holding.has_scan else []


def _summary(services: Services, held: Holdings, folder: Path) -> Summary:
    jobs, objects = held.jobs(), folder / OBJECTS
    needed = (key for job in jobs if (holding := held.of(job)) for key in _needed(services, job, holding))
    lost = [key for key in needed if not (objects / key).exists()]
    roots = (services.asset_files(asset).root for asset in held.assets())
    return Summary(len(jobs), lost + [root for root in roots if not any((objects / root).glob("*"))])


def _keys(folder: Path) -> Iterator[str]:
    return (key for prefix in PREFIXES for key in FolderStore(folder / OBJECTS).keys(prefix))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_sums(folder: Path) -> None:
    """A copy that was made by other means has none."""
    if not (folder / OBJECTS).is_dir():
        raise SetupError(f"{folder} is not a whole backup: it has no {OBJECTS}")
    if not (folder / SUMS).exists():
        return
    with (folder / SUMS).open(errors="replace") as sums:
        listed = (line.strip().partition("  ") for line in sums if line.strip())
        bad = [name for digest, _, name in listed if not (folder / name).is_file() or _digest(folder / name) != digest]
    if bad:
        raise SetupError(
            f"the backup has {len(bad):,} missing or changed files, such as {folder / bad[0]}: "
            f"to restore it all the same, remove its {SUMS}"
        )


def _put_objects(services: Services, folder: Path) -> set[str]:
    def put(key: str) -> str:
        with (folder / OBJECTS / key).open("rb") as file:
            services.objects.put(key, file, durable=False)
        return key

    services.objects.prepare()
    keys = set(_in_threads(put, _keys(folder)))
    os.sync()
    return keys


def _erase_all_but(services: Services, kept: set[str]) -> None:
    """No record knows the later jobs now, so nothing else would ever erase their scans."""
    others = [key for prefix in PREFIXES for key in services.objects.keys(prefix) if key not in kept]
    services.objects.remove(others)
    for owner in set(map(owner_of, others)) - set(map(owner_of, kept)):
        services.objects.erase(owner)


def _in_threads(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    remaining = iter(items)
    with ThreadPoolExecutor(THREADS) as threads:
        while some := list(islice(remaining, QUEUED_AT_ONCE)):
            yield from threads.map(work, some)
