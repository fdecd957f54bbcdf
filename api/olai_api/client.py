"""A client of the HTTP API. Every call is safe to repeat, and is repeated through passing faults.

with Client("http://127.0.0.1:8470") as client:
    job = client.wait(client.submit("letter.pdf", script="ta")["id"])
    print(client.result(job["id"]).text)
"""

import io
import itertools
import json
import logging
import random
import time
import uuid
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Self
from urllib.parse import quote

import httpx

from olai.errors import InvalidOptionError, OlaiError
from olai.results import Document, FormDocument, Page

__all__ = ["ApiError", "Client", "Job"]

log = logging.getLogger(__name__)

DEFAULT_URL = "http://127.0.0.1:8470"
LONG_POLL_SECONDS = 30
_PASSING = (202, 429, 502, 503, 504)

Job = dict[str, Any]
"""As the API gives it."""
Content = str | Path | bytes
"""A file, or its bytes."""


class ApiError(OlaiError):
    """The server refused, with this `status` and `code`; or could not be reached, and `status` is None."""

    def __init__(self, status: int | None, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


class Client:
    def __init__(self, url: str = DEFAULT_URL, key: str | None = None, *, patience: float = 300) -> None:
        """A call gives up when the server has been unreachable, unavailable or full for `patience` seconds."""
        self._patience = patience
        headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        direct = dict.fromkeys(("all://localhost", "all://127.0.0.1"))
        try:
            timeout = httpx.Timeout(120, connect=5)
            self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout, mounts=direct)
        except (httpx.InvalidURL, ValueError) as error:
            raise InvalidOptionError(f"the URL or the key cannot be used: {error}") from None
        if self._http.base_url.scheme not in ("http", "https"):
            raise InvalidOptionError(f"{url!r} is not an http or https URL")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(
        self,
        scan: Content,
        *,
        filename: str | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Send a file or its bytes. `options` are those of `olai.read`, with stored names for `template` and
        `directory`, and `batch`, `split`, `priority`, `webhook`, `events` and `metadata`. `template` may be a list."""
        name = filename or ("scan" if isinstance(scan, bytes) else Path(scan).name)
        with _opened(scan) as content:
            return self._post("/v1/jobs", options, idempotency_key, files={"file": (_as_text(name), content)})

    def refuse(
        self, filename: str, code: str, detail: str, *, idempotency_key: str | None = None, **options: Any
    ) -> Job:
        """Record a file that could not be sent, as a failed job, so that its batch counts it and has a row for it.

        `options` are those of `submit`. A later `submit` with the same key takes the refusal's place.
        """
        cause = {"filename": _as_text(filename), "code": code, "detail": _as_text(detail)}
        return self._post("/v1/refusals", options | cause, idempotency_key)

    def job(self, job_id: str, wait: float = 0) -> Job:
        """The job now, or as soon as it ends within `wait` seconds."""
        return self._json("GET", _path("jobs", job_id), params={"wait": wait})

    def watch(self, job_id: str, every: float = LONG_POLL_SECONDS) -> Iterator[Job]:
        """Yield the job about `every` so many seconds, and last as it ended."""
        while True:
            asked = time.monotonic()
            yield (job := self.job(job_id, wait=every))
            if job["ended_at"]:
                return
            # A busy server answers a long poll at once.
            time.sleep(max(asked + min(every, 1) - time.monotonic(), 0))

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """The job once it has ended, in whichever status. Raises `TimeoutError`."""
        start = time.monotonic()
        for job in self.watch(job_id, LONG_POLL_SECONDS if timeout is None else min(timeout, 1)):
            if not job["ended_at"] and timeout is not None and time.monotonic() - start >= timeout:
                raise TimeoutError(f"job {job_id} is still {job['status']} after {timeout:g} seconds")
        return job

    def jobs(self, **filters: str | int | datetime | None) -> Iterator[Job]:
        """Newest first, by `status`, `batch`, `filename`, `since`, `until`, `reviewed_since` or `idempotency_key`."""
        return self._listed("/v1/jobs", "jobs", filters)

    def cancel(self, job_id: str) -> Job:
        """Stop the job, keeping the pages that are done."""
        return self._json("POST", _path("jobs", job_id, "cancel"))

    def retry(self, job_id: str) -> Job:
        """Have its failed pages read again."""
        self._call("POST", _path("jobs", job_id, "retry"), if_repeated=409)
        return self.job(job_id)

    def reread(self, job_id: str, number: int, template: str) -> Job:
        """Have one page of a form's job read again with another stored template. Its corrections are dropped."""
        self._call(
            "POST", _path("jobs", job_id, "pages", number, "reread"), json={"template": template}, if_repeated=409
        )
        return self.job(job_id)

    def delete(self, job_id: str) -> None:
        """Erase the job, with its scan and its results."""
        self._call("DELETE", _path("jobs", job_id), if_repeated=404)

    def batch(self, name: str) -> dict[str, Any]:
        """Its progress, and what is left to review."""
        return self._json("GET", _path("batches", name))

    def batches(self) -> Iterator[dict[str, Any]]:
        """Newest first."""
        return self._listed("/v1/batches", "batches", {})

    def watch_batch(self, name: str, every: float = 1) -> Iterator[dict[str, Any]]:
        """Yield the batch `every` so many seconds, and last when all its jobs have ended."""
        while True:
            yield (batch := self.batch(name))
            if batch["ended"] == batch["jobs"]:
                return
            time.sleep(every)

    def download_batch(self, name: str, file: IO[bytes], format: str = "csv", template: str | None = None) -> None:
        """Replace the content of `file`, which must be seekable, with the batch's table: `csv`, `xlsx` or `jsonl`."""
        self._call(
            "GET", _path("batches", name, "result"), file, params=_given({"format": format, "template": template})
        )

    def delete_batch(self, name: str) -> None:
        """Erase all its jobs."""
        self._call("DELETE", _path("batches", name), if_repeated=404)

    def result(self, job_id: str) -> Document:
        """Of a job that has ended."""
        return Document.from_dict(self._json("GET", _path("jobs", job_id, "result")))

    def page(self, job_id: str, number: int) -> Page:
        """As soon as that page has ended. The first is 1."""
        return Page.from_dict(self._json("GET", _path("jobs", job_id, "pages", number)))

    def download_result(self, job_id: str, file: IO[bytes], format: str = "json", *, mask: str | None = None) -> str:
        """Replace the content of `file`, which must be seekable. Returns the format's file suffix.

        `mask` names the kinds of entity and the fields to black out, with commas between.
        """
        return self._download(_path("jobs", job_id, "result"), file, format, mask)

    def documents(self, job_id: str) -> list[FormDocument]:
        """Of a job that has ended."""
        return [*map(FormDocument.from_dict, self._json("GET", _path("jobs", job_id, "documents"))["documents"])]

    def download_document(
        self, job_id: str, number: int, file: IO[bytes], format: str = "json", *, mask: str | None = None
    ) -> str:
        """As `download_result`, for the pages of one document."""
        return self._download(_path("jobs", job_id, "documents", number), file, format, mask)

    def delete_document(self, job_id: str, number: int) -> None:
        """Erase its pages, also from the stored scan. The job goes with its last document."""
        self._call("DELETE", _path("jobs", job_id, "documents", number), if_repeated=404)

    def download_crops(self, job_id: str, file: IO[bytes], *, mask: str | None = None) -> None:
        """Replace the content of `file`, which must be seekable, with crops.zip."""
        self._call("GET", _path("jobs", job_id) + "/crops.zip", file, params=_given({"mask": mask}))

    def picture(self, job_id: str, number: int, stage: str | None = None) -> bytes:
        """A PNG or JPEG of the page, or of what `stage` did to it."""
        steps, body = ["stages", stage] if stage else ["picture"], io.BytesIO()
        self._call("GET", _path("jobs", job_id, "pages", number, *steps), body)
        return body.getvalue()

    def review(self, **filters: str | int | None) -> Iterator[dict[str, Any]]:
        """What awaits review, least confident first; by `job`, `batch`, `template` or `field`."""
        return self._listed("/v1/review", "items", filters)

    def review_summary(self, **filters: str | None) -> dict[str, Any]:
        """How much awaits review, with the filters of `review`."""
        return self._json("GET", "/v1/review/summary", params=_given(filters))

    def next_item(self, **filters: str | None) -> dict[str, Any] | None:
        """Lease an item that nobody else holds, with the filters of `review`. None if there is none."""
        answer = self._call("POST", "/v1/review/next", body := io.BytesIO(), params=_given(filters))
        return None if answer.status_code == 204 else self._decoded(body)

    def lease(self, job_id: str, number: int, target: str) -> dict[str, Any]:
        """Take one item, or keep it for longer."""
        return self._json("PUT", _path("jobs", job_id, "pages", number, "leases", target))

    def release(self, job_id: str, number: int, target: str) -> None:
        """Give an item back unanswered."""
        self._call("DELETE", _path("jobs", job_id, "pages", number, "leases", target))

    def correct(
        self, job_id: str, number: int, target: str, text: str, *, check: bool = False, version: str | None = None
    ) -> dict[str, Any]:
        """Say what is written at a review item's `target`. The text that was read accepts the reading.

        With `check`, a text that does not fit its field is refused as `doubtful_correction`. With the `version` that
        was seen, another person's change since then is not overwritten: the call is refused as `stale_version`.
        """
        path, params = _path("jobs", job_id, "pages", number, "corrections", target), {"check": True} if check else {}
        return self._json("PUT", path, json={"text": text}, params=params, headers=_if_match(version))

    def undo(self, job_id: str, number: int, target: str, *, version: str | None = None) -> None:
        """Take a correction back."""
        self._call("DELETE", _path("jobs", job_id, "pages", number, "corrections", target), headers=_if_match(version))

    def download_corrections(self, file: IO[bytes], **filters: str | None) -> None:
        """Replace the content of `file`, which must be seekable, with corrections.zip, by `job` or `script`."""
        self._call("GET", "/v1/corrections.zip", file, params=_given(filters))

    def search(self, query: str) -> Iterator[dict[str, Any]]:
        """The pages that have all of its words, newest first."""
        return self._listed("/v1/search", "hits", {"q": query})

    def audit(self, **filters: str | int | None) -> Iterator[dict[str, Any]]:
        """Who corrected, deleted and exported what, newest first; by `job`, `action` or `by`."""
        return self._listed("/v1/audit", "events", filters)

    def me(self) -> dict[str, Any]:
        """The key's `tenant`, `name` and `role`."""
        return self._json("GET", "/v1/me")

    def supervision(self, since: datetime | None = None) -> dict[str, Any]:
        """Pages an hour, the backlog, and the errors that reviewers found."""
        return self._json("GET", "/v1/supervision", params=_given({"since": since}))

    def set_sample(self, share: float) -> None:
        """Have this share of the fields that need no review queued anyway."""
        self._call("PUT", "/v1/supervision/sample", json={"share": share})

    def put_template(self, name: str, template: Content, blank: Content | None = None) -> dict[str, Any]:
        """The lexicons that its fields name must be stored first. A kind of letter has no blank."""
        if blank is None:
            with _opened(template) as definition:
                return self._json("PUT", _path("templates", name), files={"template": ("template", definition)})
        with _opened(template) as definition, _opened(blank) as picture:
            files = {"template": ("template", definition), "blank": ("blank", picture)}
            return self._json("PUT", _path("templates", name), files=files)

    def template(self, name: str) -> dict[str, Any]:
        return self._json("GET", _path("templates", name))

    def templates(self) -> list[dict[str, Any]]:
        return list(self._json("GET", "/v1/templates")["templates"])

    def delete_template(self, name: str) -> None:
        self._call("DELETE", _path("templates", name), if_repeated=404)

    def put_lexicon(self, name: str, lexicon: Content) -> dict[str, Any]:
        return self.put_stored("lexicon", name, lexicon)

    def lexicon(self, name: str) -> dict[str, Any]:
        return self.stored("lexicon", name)

    def put_stored(self, kind: str, name: str, file: Content) -> dict[str, Any]:
        """Store a lexicon, or another single file that a layout reads with."""
        with _opened(file) as content:
            return self._json("PUT", _path(f"{kind}s", name), files={"file": (kind, content)})

    def stored(self, kind: str, name: str) -> dict[str, Any]:
        return self._json("GET", _path(f"{kind}s", name))

    def blank(self, template: str) -> bytes:
        """A stored template's picture, as it was sent."""
        self._call("GET", _path("templates", template, "blank"), body := io.BytesIO())
        return body.getvalue()

    def lexicon_file(self, name: str) -> bytes:
        self._call("GET", _path("lexicons", name, "file"), body := io.BytesIO())
        return body.getvalue()

    def lexicons(self) -> list[dict[str, Any]]:
        return list(self._json("GET", "/v1/lexicons")["lexicons"])

    def delete_lexicon(self, name: str) -> None:
        self._call("DELETE", _path("lexicons", name), if_repeated=404)

    def _download(self, path: str, file: IO[bytes], format: str, mask: str | None) -> str:
        answer = self._call("GET", path, file, params=_given({"format": format, "mask": mask}))
        return "".join(Path(answer.headers["Content-Disposition"].rstrip('"')).suffixes)

    def _post(self, path: str, form: dict[str, Any], idempotency_key: str | None, **request: Any) -> Job:
        fields = {name: _as_field(value) for name, value in _given(form).items()}
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return self._json("POST", path, data=fields, headers=headers, **request)

    def _listed(self, path: str, items: str, filters: dict[str, Any]) -> Iterator[dict[str, Any]]:
        while True:
            answer = self._json("GET", path, params=_given(filters))
            yield from answer[items]
            if not (cursor := answer["next_cursor"]):
                return
            filters["cursor"] = cursor

    def _json(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        body = io.BytesIO()
        self._call(method, path, body, **request)
        return self._decoded(body)

    def _decoded(self, body: io.BytesIO) -> dict[str, Any]:
        try:
            return dict(json.loads(body.getvalue()))
        except (ValueError, TypeError):
            raise ApiError(200, "bad_answer", f"{self._http.base_url} does not answer as Olai does") from None

    def _call(
        self, method: str, path: str, body: IO[bytes] | None = None, if_repeated: int | None = None, **request: Any
    ) -> httpx.Response:
        """`if_repeated` is the status that means an earlier try got through, though its answer was lost."""
        body, give_up = body or io.BytesIO(), time.monotonic() + self._patience
        for tries in itertools.count():
            pause = min(0.2 * 2 ** min(tries, 10), 10) * random.uniform(0.5, 1)
            try:
                with self._http.stream(method, path, **request) as answer:
                    if method == "GET" and answer.status_code == 202:
                        error = ApiError(202, "not_drawn", "no worker has drawn the picture")
                    elif answer.is_success or (tries and answer.status_code == if_repeated):
                        body.seek(0)
                        body.truncate()
                        body.writelines(answer.iter_bytes())
                        return answer
                    else:
                        error = _refusal(answer)
                if error.status not in _PASSING:
                    break
                if (asked := answer.headers.get("Retry-After", "")).isdigit():
                    pause = max(pause, int(asked))
            except httpx.TransportError as fault:
                error = ApiError(None, "unreachable", f"cannot reach {self._http.base_url}: {fault}")
            if time.monotonic() + pause > give_up:
                break
            log.warning("%s; trying again in %.1f s", error, pause)
            time.sleep(pause)
        raise error


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _if_match(version: str | None) -> dict[str, str]:
    return {} if version is None else {"If-Match": f'"{version}"'}


def _as_text(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()


def _as_field(value: Any) -> str | list[str]:
    """A list is sent as a repeated field."""
    if isinstance(value, list | tuple):
        return [*value]
    return value if isinstance(value, str) else json.dumps(value)


def _opened(content: Content) -> IO[bytes]:
    return io.BytesIO(content) if isinstance(content, bytes) else Path(content).open("rb")


def _path(*steps: str | int) -> str:
    """Each step stays one step, whatever it holds."""
    return "/v1/" + "/".join(quote(str(step), safe="").replace(".", "%2E") for step in steps)


def _refusal(answer: httpx.Response) -> ApiError:
    try:
        problem = json.loads(answer.read())
        return ApiError(answer.status_code, problem["code"], problem["detail"])
    except (ValueError, KeyError, TypeError):
        return ApiError(answer.status_code, "bad_answer", f"{answer.url} answered {answer.status_code}")
