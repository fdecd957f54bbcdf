"""Roles, leases, search and the audit trail, through HTTP."""

import io
import re
import secrets

import pytest

from olai_api.app import create_app
from olai_api.roles import ENDPOINTS
from tests.support import scans
from tests.support.deployment import refusal
from tests.support.processes import olai


@pytest.fixture
def tenant():
    return secrets.token_hex(4)


@pytest.fixture
def key(service, tenant):
    return service.new_key(tenant, name="Supervisor")


@pytest.fixture
def job(client):
    return client.wait(client.submit(scans.document(seed=1), script="ta", batch="காலை")["id"], timeout=90)["id"]


def test_each_role_may_change_only_what_is_its_own(service, tenant, http):
    def allowed(role):
        key = olai("keys", "create", tenant, "--role", role, env=service.env()).stdout.strip()
        caller = service.http(key)
        assert caller.get("/v1/me").json() == {"tenant": tenant, "name": key.split("_")[1], "role": role}
        for path, operations in http.get("/openapi.json").json()["paths"].items():
            url = re.sub(r"{\w+}", "1", path.replace("{job_id}", "0" * 32))
            for method, operation in operations.items():
                if (answer := caller.request(method, url)).status_code == 403:
                    assert refusal(answer) == (403, "forbidden")
                elif method != "get" or path.startswith(("/v1/review", "/v1/audit", "/v1/supervision")):
                    yield operation["operationId"]

    assert set(allowed("submit")) == {"create_job", "create_refusal", "cancel_job", "retry_job"}
    assert set(allowed("review")) == {
        *("list_review_items", "get_review_summary", "lease_next_item", "put_lease", "delete_lease", "delete_leases"),
        "renew_leases",
        *("put_correction", "delete_correction", "reread_page", "list_letters", "list_spellings"),
    }
    assert set().union(*ENDPOINTS.values()) <= create_app(service.services, public=False).view_functions.keys()


def test_two_reviewers_share_the_queue(service, tenant, client, job):
    desks = [service.client(service.new_key(tenant, role="review")) for _ in range(2)]
    total = client.review_summary(batch="காலை")["total"]
    assert total == client.batch("காலை")["to_review"] == client.job(job)["to_review"] > 1

    items = [desks[number % 2].next_item(batch="காலை") for number in range(total)]
    assert len({item["target"] for item in items}) == total
    assert desks[0].next_item() is None
    desks[0].release(job, 1, items[0]["target"])
    assert desks[1].next_item()["target"] == items[0]["target"]
    for item in items:
        desks[1].correct(job, 1, item["target"], item["text"])
    assert [(batch["name"], batch["ended"], batch["to_review"]) for batch in client.batches()] == [("காலை", 1, 0)]


def test_the_trail_tells_of_corrections_exports_and_deletions_and_outlives_their_texts(service, client, http, job):
    first = client.page(job, 1).lines[0].words[0].text
    client.correct(job, 1, "word:0", "யாழ்ப்பாணம்")
    assert [(hit["job"], hit["page"]) for hit in client.search("யாழ்ப்பாணம்")] == [(job, 1)]
    client.undo(job, 1, "word:0")
    client.download_result(job, io.BytesIO(), "csv")
    client.download_crops(job, io.BytesIO())
    client.put_lexicon("towns", b"Galle")
    client.delete_lexicon("towns")

    def trail(**filters):
        events = list(client.audit(limit=2, **filters))[::-1]
        assert {event["by"] for event in events} == {"Supervisor"}
        return [(one["action"], one["target"] or one["format"], one["before"], one["after"]) for one in events]

    assert trail(job=job) == [
        ("correct", "word:0", first, "யாழ்ப்பாணம்"),
        ("undo", "word:0", "யாழ்ப்பாணம்", first),
        ("export", "csv", None, None),
        ("export", "crops.zip", None, None),
    ]
    client.delete_batch("காலை")
    assert trail()[-2:] == [("delete_lexicon", "towns", None, None), ("delete", None, None, None)]
    assert trail(action="correct") == [("correct", "word:0", None, None)]
    assert list(service.client(service.new_key()).audit(job=job)) == []
    assert refusal(http.get("/v1/batches/காலை")) == refusal(http.get(f"/v1/jobs/{job}")) == (404, "not_found")
