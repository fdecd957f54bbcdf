"""Exports whose objects go missing, whose job is deleted, or whose reader is slow."""

import io
import json
import secrets
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPResponse

from olai.crops import Crops
from olai.results import Page
from tests.support.deployment import refusal
from tests.support.processes import eventually
from tests.support.record import split

IMPATIENT = """
from olai_api import connections
from olai_cli.main import main
connections.SILENCE_SECONDS = 1
main()
"""


def stored(services, *pages, tenant="default", **job):
    spec, chains = split(services, len(pages), tenant=tenant, **job)
    for chain, page in zip(chains, pages, strict=True):
        services.files(spec.id).put_result(page, Crops())
        services.work.finish(spec, chain.ticket, page)
    return spec.id


def test_a_missing_or_damaged_result_fails_its_own_row_of_the_table(service):
    services, tenant = service.services, secrets.token_hex(4)
    pages = [Page(number=number, text=f"page {number}") for number in (1, 2, 3)]
    job = stored(services, *pages, tenant=tenant, batch="bag")
    stored(services, pages[0], tenant=tenant, batch="bag")
    first, second, _ = (key for key in service.objects(job) if key.endswith(".json"))
    services.objects.remove([first])
    services.objects.put(second, io.BytesIO(b'{"number": 2, "te'))

    table = service.http(service.new_key(tenant)).get("/v1/batches/bag/result?format=jsonl").raise_for_status()
    rows = [json.loads(line) for line in table.text.splitlines()]
    assert [row["text"] for row in rows] == ["", "", "page 3", "page 1"]
    assert [(row["status"], row["needs_review"]) for row in rows[:2]] == [("failed", True)] * 2
    assert "damaged" in rows[1]["notes"]


def test_an_export_whose_job_is_deleted_ends_at_once_as_not_found(deploy, broker):
    deployment = deploy(stall_seconds=600)  # and no worker, so that the export waits for its picture
    deployment.start_api()
    http, job = deployment.http(), stored(deployment.services, Page(number=1, width=100, height=100))

    with ThreadPoolExecutor(2) as pool:
        paths = "result?format=pdf", "pages/1/picture?wait=60"
        answers = [pool.submit(http.get, f"/v1/jobs/{job}/{path}", timeout=30) for path in paths]
        eventually(lambda: broker.client.keys(f"*{job}*"))
        assert http.delete(f"/v1/jobs/{job}").status_code == 204
        assert [refusal(answer.result()) for answer in answers] == [(404, "not_found")] * 2


def test_a_download_that_is_slow_but_steady_is_not_cut(deploy):
    deployment = deploy()
    job = stored(deployment.services, Page(number=1, warnings=["x" * 12_000_000]))
    deployment.start([sys.executable, "-c", IMPATIENT, "api", "--port", deployment.port, "--processes", 1])
    deployment.await_api()

    with socket.create_connection(("127.0.0.1", deployment.port), timeout=30) as connection:
        connection.sendall(f"GET /v1/jobs/{job}/pages/1 HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        (response := HTTPResponse(connection)).begin()
        body = b""
        for _ in range(50):  # for more than twice the time that the API allows a silent client
            body += response.read(50_000)
            time.sleep(0.05)
        assert len(json.loads(body + response.read())["warnings"][0]) == 12_000_000
