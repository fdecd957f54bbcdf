import re

import pytest

from tests.support import scans
from tests.support.deployment import post, refusal
from tests.support.processes import eventually, olai


def job_routes(http, job):
    """Every documented route that names a job, so that a new one is covered too."""
    for path, operations in http.get("/openapi.json").json()["paths"].items():
        if "{job_id}" in path:
            url = re.sub(r"{\w+}", "1", path.replace("{job_id}", job).replace("{stage}", "thin"))
            yield from ((method, url) for method in operations)


def test_no_route_shows_or_touches_another_tenants_job(service, http, client):
    job = client.wait(client.submit(scans.document(), script="none", methods={"thin": "default"})["id"], timeout=60)
    stranger, routes = service.http(service.new_key()), list(job_routes(http, job["id"]))

    assert len(routes) >= 14
    eventually(lambda: {http.get(url).status_code for method, url in routes if method == "get"} == {200})  # once drawn
    assert {refusal(stranger.request(method, url)) for method, url in routes} == {(404, "not_found")}
    assert {refusal(service.http().request(method, url)) for method, url in routes} == {(401, "unauthorized")}
    assert stranger.get("/v1/jobs").json()["jobs"] == []
    assert client.job(job["id"]) == job


@pytest.mark.parametrize("header", ["Bearer", "Bearer olai_0_0", "Basic b2xhaQ==", b"Bearer \xe0\xae\x95\xff"])
def test_a_malformed_key_is_refused(service, header):
    answer = service.http().get("/v1/jobs", headers={"Authorization": header})
    assert refusal(answer) == (401, "unauthorized")
    assert answer.headers["WWW-Authenticate"] == "Bearer"


def test_without_keys_only_this_machine_may_call_and_the_first_key_closes_the_door(deploy):
    deployment = deploy()
    deployment.start_api()
    http = deployment.http()
    job = post(http, scans.document()).json()["id"]
    for own in ({"Origin": deployment.url}, {"Host": "localhost"}, {"Host": "[::1]:8470"}):
        assert http.get("/v1/jobs", headers=own).status_code == 200
    for foreign in ("other.example", "localhost.other.example", "127.0.0.1.other.example:80"):
        assert refusal(http.get("/v1/jobs", headers={"Host": foreign})) == (403, "foreign_origin")
    for foreign in ("https://other.example", "null", "http://127.0.0.1:1"):
        assert refusal(http.post(f"/v1/jobs/{job}/cancel", headers={"Origin": foreign})) == (403, "foreign_origin")

    key = olai("keys", "create", env=deployment.env()).stdout.strip()
    assert refusal(http.get("/v1/jobs")) == (401, "unauthorized")
    assert deployment.http(key).get(f"/v1/jobs/{job}", headers={"Host": "olai.example"}).json()["status"] == "queued"

    listed = olai("keys", "list", env=deployment.env()).stdout
    assert key not in listed
    assert olai("keys", "revoke", listed.split()[0], env=deployment.env()).returncode == 0
    assert refusal(deployment.http(key).get("/v1/jobs")) == refusal(http.get("/v1/jobs")) == (401, "unauthorized")
    assert key not in deployment.api.log.read_text()


@pytest.mark.parametrize("command", ["api", "serve"])
def test_without_keys_only_loopback_may_be_bound(deploy, command):
    deployment = deploy()
    refused = olai(command, "--host", "0.0.0.0", "--port", deployment.port, env=deployment.env())
    assert refused.returncode == 1
    (line,) = refused.stderr.splitlines()
    assert "olai keys create" in line


def test_a_key_past_its_rate_is_told_when_to_return(service, http):
    limited, scan = service.http(service.new_key(rate_limit=2)), scans.document()
    assert [post(limited, scan, key=name).status_code for name in "ab"] == [202, 202]

    refused = post(limited, scan, key="c")
    assert refusal(refused) == (429, "rate_limited")
    assert 1 <= int(refused.headers["Retry-After"]) <= 60
    assert post(limited, scan, key="a").status_code == post(http, scan).status_code == 202
