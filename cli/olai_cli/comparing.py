"""`olai evaluate --batch`: a new model against the current one, on the values that a batch's reviewers have seen.

Both models read each page here, from the same picture. The service's own first readings would not do for the current
model: it read the uploaded file and not that picture, and the values were chosen for review by its doubts.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from olai import Options, Page, Resources, read_pages
from olai.corrections.comparison import Score, has_reviewed_values, scores
from olai.errors import InvalidOptionError
from olai.forms import Definition, Template
from olai.lexicons import Lexicon
from olai.provenance import digest
from olai.recognition.line.model import load_line_model
from olai.recognition.model import is_line_model, load_model
from olai_api.client import Client, Job
from olai_cli.sending import connect
from olai_cli.terminal import printable, say, tracking
from olai_shared.settings import Settings

LISTED_LOSSES = 10
Pair = tuple[Score, Score]
"""Of the current model and of the new one."""


def compare(url: str, key: str | None, batch: str, model: Path) -> None:
    current = Settings.load().models
    (load_line_model if is_line_model(model) else load_model)(model)  # so that a bad file fails before any work
    with connect(url, key) as client:
        _print(_pairs(client, batch, model, current))


def _pairs(client: Client, batch: str, model: Path, current: tuple[Path, ...]) -> list[Pair]:
    client.batch(batch)
    jobs = [job for job in client.jobs(batch=batch) if job["ended_at"] and job["pages"]["done"]]
    reader = _Reader(client)
    pairs: list[Pair] = []
    used, unknown = False, set[str]()
    with tracking(jobs, "Reading") as tracked:
        for job in tracked:
            for reviewed in _reviewed_pages(client, job):
                picture = client.picture(job["id"], reviewed.number)
                old, new = (reader.read(picture, job, reviewed, models) for models in (current, (*current, model)))
                pairs += zip(scores(reviewed, old), scores(reviewed, new), strict=True)
                used |= digest(model) in {one.digest for one in new.models}
                own = {one.name: one.digest for one in old.models}
                unknown |= {one.name for one in reviewed.models if own.get(one.name) != one.digest}
    if not pairs:
        raise InvalidOptionError(f"batch: nobody has corrected or accepted a value in {batch!r} yet")
    if not used:
        say(f"{model} read none of these pages: it is for another script")
    if unknown:
        say(f"The batch was read with other models ({', '.join(sorted(unknown))}); name today's in OLAI_MODELS")
    return pairs


def _reviewed_pages(client: Client, job: Job) -> Iterator[Page]:
    pages = (client.page(job["id"], number) for document in client.documents(job["id"]) for number in document.pages)
    return filter(has_reviewed_values, pages)


class _Reader:
    """Reads as a job was read, with the templates and lexicons that are stored under its names now."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._lexicon = cache(lambda name: Lexicon.parse(client.lexicon_file(name), name))
        self._template = cache(self._fetch_template)

    def read(self, picture: bytes, job: Job, reviewed: Page, models: tuple[Path, ...]) -> Page:
        resources = Resources(
            models=models,
            template=[self._template(name) for name in job["templates"]] or None,
            directory=job["directory"] and self._lexicon(job["directory"]),
        )
        ((page, _),) = read_pages(picture, Options.parse(job["options"]), resources)
        page.review_below = reviewed.review_below
        return page

    def _fetch_template(self, name: str) -> Template:
        definition = Definition.model_validate(self._client.template(name)["definition"])
        blank = b"" if definition.words else self._client.blank(name)
        return Template(definition, blank, {lexicon: self._lexicon(lexicon) for lexicon in definition.lexicons})


def _print(pairs: list[Pair]) -> None:
    groups = defaultdict(list)
    for pair in pairs:
        groups[printable(pair[0].group)].append(pair)
    width = max(map(len, [*groups, "all"]))
    print(f"{'':{width}}  {'':>6}  {'right':>14}  {'wrong, unflagged':>16}")
    print(f"{'':{width}}  {'values':>6}  {'current':>7}{'new':>7}  {'current':>9}{'new':>7}")
    for name, own in [*sorted(groups.items()), ("all", pairs)]:
        models = list(zip(*own, strict=True))
        right = [sum(score.right for score in model) for model in models]
        missed = [sum(not score.right and not score.flagged for score in model) for model in models]
        print(f"{name:{width}}  {len(own):6}  {right[0]:7}{right[1]:7}  {missed[0]:9}{missed[1]:7}")
    losses = [new for old, new in pairs if old.right and not new.right]
    print(f"The new model mends {sum(new.right and not old.right for old, new in pairs)} and breaks {len(losses)}.")
    for score in losses[:LISTED_LOSSES]:
        print(printable(f"  {score.group}: {score.reviewed} read as {score.read or 'nothing'}"))
