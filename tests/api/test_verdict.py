"""The job, the batch, their tables and their webhooks say what the pages do."""

import csv
import io
import json
import secrets

import pytest
import yaml

from olai_shared.record.assets import Pins
from tests.forms import FOLDER
from tests.support import readings, scans
from tests.support.deployment import post, refusal
from tests.support.processes import eventually
from tests.support.record import stored


@pytest.fixture
def tenant(http):
    return http.get("/v1/me").json()["tenant"]


def rows(http, batch="post"):
    return list(csv.DictReader(io.StringIO(http.get(f"/v1/batches/{batch}/result").content.decode("utf-8-sig"))))


def verdicts(http, job):
    shown = [http.get(f"/v1/{path}").json() for path in (f"jobs/{job}/pages/1", f"jobs/{job}", "batches/post")]
    return {one["needs_review"] for one in shown} | {row["needs_review"] == "TRUE" for row in rows(http)}


def test_a_letter_needs_review_until_its_queue_is_empty_and_its_webhook_hears_of_each_change(http, client, receiver):
    path, sent = f"/{secrets.token_hex(4)}", {"from": "=அமுதா", "cc": ["a", "b"]}
    fields = {"webhook": f"http://{receiver.host}{path}", "events": ["job.ended", "job.reviewed"], "batch": "post"}
    job = post(http, scans.document(), script="ta", metadata=json.dumps(sent), **fields).json()["id"]

    def heard(count):
        eventually(lambda: len(receiver.events(path)) == count)
        last = [*receiver.events(path).values()][-1]
        return last["type"], last["data"]["needs_review"], last["data"]["metadata"]

    assert heard(1) == ("job.ended", True, sent)
    assert (verdicts(http, job), client.job(job)["reviewed_at"]) == ({True}, None)
    for item in (items := list(client.review())):
        client.correct(job, 1, item["target"], item["text"])
    assert (heard(2), verdicts(http, job)) == (("job.reviewed", False, sent), {False})
    assert [(row["metadata.from"], row["metadata.cc"]) for row in rows(http)] == [("'=அமுதா", '["a", "b"]')]

    first = client.job(job)["reviewed_at"]
    client.correct(job, 1, items[0]["target"], items[0]["text"])
    assert client.job(job)["reviewed_at"] == first
    client.correct(job, 1, items[0]["target"], "வேறு")
    assert heard(3) == ("job.reviewed", False, sent)
    (listed,) = http.get("/v1/jobs", params={"reviewed_since": client.job(job)["reviewed_at"]}).json()["jobs"]
    assert listed["reviewed_at"] > first
    client.undo(job, 1, items[0]["target"])
    assert (verdicts(http, job), http.get("/v1/jobs", params={"reviewed_since": first}).json()["jobs"]) == ({True}, [])


def test_a_correction_that_breaks_a_rule_reopens_a_form_even_one_that_carries_no_rules(service, tenant, http, client):
    fields = [{"name": name, "kind": "amount", "box": [9, 9, 90, 40]} for name in ("fee", "tax", "total")]
    template = yaml.safe_dump({"name": "bill", "fields": fields, "rules": [readings.SUM]})
    client.put_template("bill", template.encode(), FOLDER / "blank.png")
    pins = Pins({"template": [service.services.assets.current(tenant, "template")["bill"].id]})
    page = readings.bill()
    page.form.rules = None  # as 0.2.0 stored it
    job = stored(
        service.services, page, tenant=tenant, batch="post", template="bill", pins=pins, options={"layout": "form"}
    )
    assert verdicts(http, job) == {False}

    client.correct(job, 1, "field:total", "181.00")
    assert (verdicts(http, job), client.job(job)["to_review"]) == ({True}, 2)
    assert "total: rule_failed" in rows(http)[0]["notes"]
    client.correct(job, 1, "field:tax", "81.00")
    assert verdicts(http, job) == {False}


@pytest.mark.parametrize(
    ("scan", "code"),
    [(b"", "empty_file"), (b"Dear Sir,", "unsupported_format"), (bytes(3_000_000), "too_large")],
    ids=range(3),
)
def test_a_refused_upload_is_counted_once_and_has_a_row_until_it_is_sent_whole(http, client, scan, code):
    for _ in range(2):
        assert refusal(post(http, scan, "கடிதம்.png", key="first", batch="post"))[1] == code
    batch, (row,) = client.batch("post"), rows(http)
    assert (batch["refused"], batch["incomplete"], batch["needs_review"]) == (1, 1, True)
    assert (row["file"], row["status"], row["needs_review"]) == ("கடிதம்.png", "failed", "TRUE")
    assert row["notes"].startswith(code)
    assert refusal(http.post(f"/v1/jobs/{row['job']}/retry")) == (409, "nothing_to_retry")

    job = post(http, scans.document(), "கடிதம்.png", key="first", batch="post").json()["id"]
    assert ([row["job"] for row in rows(http)], client.batch("post")["refused"]) == ([job], 0)


@pytest.mark.parametrize("file_first", [True, False])
@pytest.mark.parametrize("length_stated", [True, False])
def test_a_large_file_is_counted_however_it_is_sent(http, file_first, length_stated):
    parts = [("batch", (None, "post")), ("file", ("big.tif", bytes(3_000_000)))]
    form = http.build_request("POST", "/v1/jobs", files=parts[::-1] if file_first else parts)
    body = form.read() if length_stated else iter([form.read()])
    answer = http.post("/v1/jobs", content=body, headers={"Content-Type": form.headers["Content-Type"]})
    assert refusal(answer) == (413, "too_large")
    assert [row["file"] for row in rows(http)] == ["big.tif"]


def test_a_sender_reports_a_file_that_it_could_not_send(http, client):
    report = {"filename": "a/locked.pdf", "code": "unreadable_file", "detail": "it is\0locked", "batch": "post"}
    report |= {"script": "klingon", "metadata": '{"from": "desk"}'}
    first, again = (http.post("/v1/refusals", data=report, headers={"Idempotency-Key": "k"}).json() for _ in range(2))
    assert first == again
    assert (first["status"], first["refused"], first["needs_review"]) == ("failed", True, True)
    assert [(row["file"], row["metadata.from"]) for row in rows(http)] == [("a/locked.pdf", "desk")]
    assert refusal(http.post("/v1/refusals", data=report | {"code": "No good"})) == (422, "invalid_option")

    client.delete(first["id"])
    assert refusal(http.get("/v1/batches/post")) == (404, "not_found")


def test_metadata_and_events_that_cannot_be_kept_are_refused(http):
    deep = '{"a":' * 20 + "1" + "}" * 20
    for metadata in ("[1]", "{", '{"a": NaN}', '{"a": "\\ud800"}', deep, json.dumps({"a": "x" * 20_000})):
        assert refusal(post(http, scans.document(), metadata=metadata)) == (422, "invalid_option")
    assert refusal(post(http, scans.document(), events="job.begun")) == (422, "invalid_option")
