"""One process's connections to the database, the object store and the broker."""

from contextlib import suppress
from types import TracebackType
from typing import Self

from olai.errors import OlaiError
from olai_shared.broker import Broker
from olai_shared.counters import Counters
from olai_shared.erasure import Eraser
from olai_shared.errors import SetupError, UnavailableError
from olai_shared.files import AssetFiles, JobFiles
from olai_shared.indexing import index_old_pages
from olai_shared.objects import open_store
from olai_shared.on_demand import OnDemand
from olai_shared.record.assets import Assets
from olai_shared.record.audit import Audit
from olai_shared.record.batches import Batches
from olai_shared.record.cleanup import Cleanup
from olai_shared.record.database import Database
from olai_shared.record.documents import Documents
from olai_shared.record.jobs import Jobs
from olai_shared.record.keys import Keys
from olai_shared.record.outbox import Outbox
from olai_shared.record.purging import Purges
from olai_shared.record.queue import Queue
from olai_shared.record.review import Review
from olai_shared.record.search import TextSearch
from olai_shared.record.supervision import Supervision
from olai_shared.record.work import Work
from olai_shared.settings import Settings

INDEXING_SECONDS = 5


class Services:
    """Safe to share between threads, but not across a fork. Nothing connects until it is used."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.objects = open_store(settings)
        self.broker = Broker(settings)
        self.jobs = Jobs(self.database, settings)
        self.work = Work(self.database, settings)
        self.documents = Documents(self.database, settings)
        self.outbox = Outbox(self.database)
        self.cleanup = Cleanup(self.database)
        self.purges = Purges(self.database)
        self.keys = Keys(self.database)
        self.assets = Assets(self.database, settings)
        self.review = Review(self.database, settings)
        self.queue = Queue(self.database, settings)
        self.batches = Batches(self.database)
        self.search = TextSearch(self.database)
        self.audit = Audit(self.database)
        self.supervision = Supervision(self.database)
        self.on_demand = OnDemand(self.broker, settings)
        self.counters = Counters(self.broker)
        self._eraser = Eraser(self.objects, self.counters)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.database.close()

    def files(self, job: str) -> JobFiles:
        return JobFiles(self.objects, self._eraser, job)

    def asset_files(self, asset: str) -> AssetFiles:
        return AssetFiles(self.objects, self._eraser, asset)

    def migrate(self) -> None:
        """Create or upgrade both stores."""
        self.migrate_database()
        self.objects.prepare()
        self.index_old_pages()

    def index_old_pages(self) -> None:
        """For a few seconds. That is enough for a small record, and the workers take turns at a large one."""
        self.search.notice_old_corrections()
        index_old_pages(self.review, self.files, INDEXING_SECONDS)

    def migrate_database(self) -> None:
        self.make_data_folder()
        self.database.migrate()

    def make_data_folder(self) -> None:
        if not (self.settings.database_url and self.settings.s3_url):
            try:
                self.settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise SetupError(f"cannot make {self.settings.data_dir}: {error.strerror}") from None

    def require_schema(self) -> None:
        """Refuse to start on a database that needs migrating. One that is merely down can be waited for."""
        if not self.settings.database_url and not self.settings.data_dir.is_dir():
            raise SetupError(f"there is no {self.settings.data_dir}: set OLAI_DATABASE_URL, or run `olai migrate`")
        with suppress(UnavailableError):
            self.database.check()

    def faults(self) -> dict[str, OlaiError | None]:
        """For each of the three, what is wrong with it."""
        faults: dict[str, OlaiError | None] = {}
        for name, part in (("database", self.database), ("objects", self.objects), ("broker", self.broker)):
            try:
                part.check()
                faults[name] = None
            except OlaiError as error:
                faults[name] = error
        return faults
