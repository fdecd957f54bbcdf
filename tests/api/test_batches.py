"""A stack of mixed forms, from its upload to its table."""

import io
import json

import pytest

from olai_api.client import ApiError
from tests.forms import ANSWERS, FOLDER, picture
from tests.support import scans
from tests.support.deployment import post, refusal
from tests.support.templates import SLIP, store_card, store_slip


@pytest.fixture
def client(client):
    store_card(client)
    store_slip(client)
    return client


def table(client, batch, **choice):
    client.download_batch(batch, file := io.BytesIO(), "jsonl", **choice)
    return [json.loads(line) for line in file.getvalue().splitlines()]


def test_mixed_forms_are_told_apart_corrected_and_exported_as_one_table(client, http):
    stack = scans.encode(SLIP, picture("filled"))
    for name, scan in (("stack.tif", stack), ("cut.png", scans.document()[:99])):
        client.submit(scan, filename=name, batch="திங்கள் 1", template=["card", "slip"])
    *_, batch = client.watch_batch("திங்கள் 1", every=0.2)
    _, job = client.jobs(batch="திங்கள் 1")
    assert (batch["jobs"], batch["incomplete"], job["templates"]) == (2, 1, ["card", "slip"])

    with pytest.raises(ApiError, match="not digits") as refused:
        client.correct(job["id"], 2, "field:phone", "12ab", check=True)
    assert refused.value.code == "doubtful_correction"
    assert client.correct(job["id"], 2, "field:phone", "12ab")["text"] == "12ab"
    assert client.correct(job["id"], 1, "field:due", "14/3/2026", check=True)["text"] == "2026-03-14"

    slip, card, cut = table(client, "திங்கள் 1")
    assert (slip["template"], slip["due"], cut["status"]) == ("slip", "2026-03-14", "failed")
    assert (card["page"], card["phone"], card["town"]) == (2, "12ab", ANSWERS["town"])
    assert table(client, "திங்கள் 1", template="card") == [card]
    assert next(client.audit(action="export"))["target"] == "திங்கள் 1"
    for query, status in (("template=other", 404), ("format=pdf", 422)):
        assert refusal(http.get(f"/v1/batches/திங்கள் 1/result?{query}"))[0] == status


def test_a_page_is_read_again_with_another_template_and_only_that_page(client, http):
    job = client.wait(client.submit(scans.encode(SLIP, picture("filled")), batch="a", template="card")["id"])
    assert job["other_forms"] == 1
    client.correct(job["id"], 1, "form", "A slip")
    client.correct(job["id"], 2, "field:town", "யாழ்ப்பாணம்")

    job = client.wait(client.reread(job["id"], 1, "slip")["id"])
    assert (job["status"], job["pages"]["done"], job["other_forms"]) == ("succeeded", 2, 0)
    slip, card = table(client, "a")
    assert (slip["template"], slip["notes"].count("A slip"), card["town"]) == ("slip", 0, "யாழ்ப்பாணம்")
    assert [item["field"] for item in client.review(job=job["id"], template="slip")] == ["due"]

    text = client.wait(client.submit(scans.document(), script="none")["id"])
    for which, page, template, status in ((job, 3, "slip", 404), (job, 1, "absent", 422), (text, 1, "slip", 422)):
        answer = http.post(f"/v1/jobs/{which['id']}/pages/{page}/reread", json={"template": template})
        assert refusal(answer)[0] == status


def test_what_cannot_make_a_batch_is_refused_by_name(client, http):
    client.put_template("twin", b"{name: slip, fields: [{name: a, box: [5, 5, 9, 9]}]}", FOLDER / "blank.png")
    for fields in ({"batch": "a/b"}, {"batch": "a" * 101}, {"template": ["slip", "twin"]}, {"directory": ["a", "b"]}):
        answer = post(http, scans.document(), **fields)
        assert (refusal(answer), next(iter(fields)) in answer.text) == ((422, "invalid_option"), True)
    assert refusal(http.get("/v1/batches/a%00")) == (404, "not_found")
    assert list(client.batches()) == []
