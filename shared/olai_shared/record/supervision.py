"""A tenant's figures for its supervisor. They are counted from the jobs that are kept."""

import math
from collections import defaultdict
from datetime import UTC, datetime

from sqlalchemy import Connection, func, select

from olai.results import Node
from olai_shared.record import audit
from olai_shared.record.audit import Actor
from olai_shared.record.database import Database
from olai_shared.record.tables import UNFINISHED, Origin, Outcome, corrections, doubts, jobs, pages, readings, tenants
from olai_shared.record.transitions import upsert

HOUR = 3600


class Hour(Node):
    start: datetime
    pages: int


class Backlog(Node):
    pages: int
    """Still to be read. A file that has not been opened counts as one."""
    to_review: int


class TemplateFigures(Node):
    template: str | None
    """Null for pages that are no form, or some other one."""
    pages: int = 0
    """Blank ones and separator sheets aside."""
    clean: int = 0
    """Of those, how many needed no review."""


class Checks(Node):
    checked: int = 0
    wrong: int = 0
    """Of those, how many the reviewer changed."""


class FieldFigures(Node):
    template: str | None
    field: str | None
    """Null for words, glyphs and routes."""
    flagged: Checks = Checks()
    """Values that needed review."""
    sample: Checks = Checks()
    """Values that needed none, and were drawn at random."""
    unprompted: Checks = Checks()
    """Values that were never queued, and that someone checked on their page."""


class Report(Node):
    hours: list[Hour]
    """The last is still under way."""
    backlog: Backlog
    templates: list[TemplateFigures]
    fields: list[FieldFigures]
    sample_share: float


class Supervision:
    def __init__(self, database: Database) -> None:
        self._database = database

    def report(self, tenant: str, since: float, now: float) -> Report:
        unread = select(func.count()).select_from(pages.join(jobs)).where(pages.c.state.in_(UNFINISHED))
        with self._database.connection() as connection:
            backlog = Backlog(
                pages=connection.scalar(unread.where(jobs.c.tenant.concat("") == tenant)) or 0,
                to_review=connection.scalar(select(func.count()).where(doubts.c.tenant == tenant)) or 0,
            )
            return Report(
                hours=_hours(connection, tenant, since, now),
                backlog=backlog,
                templates=_templates(connection, tenant, since),
                fields=_fields(connection, tenant, since),
                sample_share=connection.scalar(select(tenants.c.sample_share).filter_by(name=tenant)) or 0,
            )

    def set_sample(self, by: Actor, share: float) -> None:
        """For the pages that are read from now on."""
        with self._database.transaction() as connection:
            upsert(connection, tenants, {"name": by.tenant}, {"sample_share": share})
            audit.log(connection, by, "set_sample", after=f"{share:g}")


def _hours(connection: Connection, tenant: str, since: float, now: float) -> list[Hour]:
    hour = func.floor((readings.c.read_at - since) / HOUR).label("hour")
    query = select(hour, func.count()).where(readings.c.tenant == tenant, readings.c.read_at >= since).group_by("hour")
    counts = dict(connection.execute(query).all())
    return [
        Hour(start=datetime.fromtimestamp(since + HOUR * number, UTC), pages=counts.get(number, 0))
        for number in range(math.ceil((now - since) / HOUR))
    ]


def _templates(connection: Connection, tenant: str, since: float) -> list[TemplateFigures]:
    key = readings.c.template, readings.c.outcome
    unwritten = Outcome.BLANK, Outcome.SEPARATOR
    written = readings.c.tenant == tenant, readings.c.read_at >= since, readings.c.outcome.not_in(unwritten)
    figures: dict[str, TemplateFigures] = {}
    for template, outcome, count in connection.execute(select(*key, func.count()).where(*written).group_by(*key)):
        own = figures.setdefault(template or "", TemplateFigures(template=template))
        own.pages += count
        own.clean += count * (outcome == Outcome.CLEAN)
    return [figures[name] for name in sorted(figures)]


def _fields(connection: Connection, tenant: str, since: float) -> list[FieldFigures]:
    key = corrections.c.template, corrections.c.field, corrections.c.origin
    # Saying what some other form or an unreadable page is corrects no reading.
    made = corrections.c.tenant == tenant, corrections.c.made_at >= since, corrections.c.target.not_in(("form", "page"))
    query = select(*key, func.count(), func.count().filter(corrections.c.changed)).where(*made).group_by(*key)
    checks: dict[tuple[str, str], dict[str, Checks]] = defaultdict(dict)
    for template, field, origin, checked, wrong in connection.execute(query.where(corrections.c.origin.in_(Origin))):
        checks[template or "", field or ""][origin] = Checks(checked=checked, wrong=wrong)
    return [
        FieldFigures(template=template or None, field=field or None, **by_origin)
        for (template, field), by_origin in sorted(checks.items())
    ]
