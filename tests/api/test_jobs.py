import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import numpy as np
import pytest
from PIL import Image

import olai
from olai.pipeline.options import Options
from tests.support import faulty, scans
from tests.support.deployment import post, refusal
from tests.support.faulty import Fault
from tests.support.processes import eventually


@pytest.fixture
def held(service, client):
    """A job whose first page is done and whose second is stuck in a stage until the trap is cured."""
    trap = service.trap(Fault.HANGS)
    job = client.submit(scans.encode(scans.page(), trap.page), script="none")["id"]
    eventually(lambda: trap.sprung and client.job(job)["pages"]["done"])
    yield job, trap
    trap.cure()


def test_a_scan_is_accepted_read_and_served(http):
    scan = scans.document()
    accepted = post(http, scan, methods=json.dumps({"thin": "default"}))
    assert (accepted.status_code, accepted.json()["status"], accepted.headers["Retry-After"]) == (202, "queued", "1")
    url = accepted.headers["Location"]

    assert http.get(url, params={"wait": 60}).json()["status"] == "succeeded"
    wanted, files = scans.read_locally(scan, script="none", methods={"thin": "default"})
    result = http.get(f"{url}/result").json()
    assert scans.untimed(olai.Document.from_dict(result)) == wanted
    assert http.get(f"{url}/pages/1").json() == result["pages"][0]
    assert http.get(f"{url}/result?format=text").text == result["pages"][0]["text"] + "\n"
    assert http.get(f"{url}/pages/1/glyphs/2.png").content == files["crops/page-0001/0002.png"]
    skeleton = http.get(f"{url}/pages/1/skeletons/2.png").content
    assert set(np.unique(Image.open(io.BytesIO(skeleton)))) == {0, 255}
    for missing in ("pages/0", "pages/2", f"pages/{10**30}", "pages/1/glyphs/999.png"):
        assert refusal(http.get(f"{url}/{missing}")) == (404, "not_found")
    assert refusal(http.get(f"{url}/result?format=doc")) == (422, "invalid_option")


def test_a_running_job_shows_its_stage_and_serves_its_finished_pages(http, held):
    url = f"/v1/jobs/{held[0]}"
    job = http.get(url).json()

    assert (job["status"], job["pages"]) == ("running", {"total": 2, "done": 1, "failed": 0})
    assert job["running"] == [{"page": 2, "stage": faulty.STAGE}]
    assert http.get(f"{url}/pages/1").json()["lines"]
    assert refusal(http.get(f"{url}/pages/2")) == (409, "page_not_ended")
    assert refusal(http.get(f"{url}/result")) == (409, "job_not_ended")
    assert refusal(http.post(f"{url}/retry")) == (409, "nothing_to_retry")


@pytest.mark.parametrize(
    ("scan", "fields", "wanted"),
    [
        (b"", {}, (422, "empty_file")),
        (b"Dear Sir,", {}, (415, "unsupported_format")),
        (scans.document().ljust(2_000_001), {}, (413, "too_large")),
        (scans.document().ljust(3_000_000), {}, (413, "too_large")),
        (scans.document(), {"script": "klingon"}, (422, "invalid_option")),
        (scans.document(), {"scirpt": "ta"}, (422, "invalid_option")),
        (scans.document(), {"methods": "otsu"}, (422, "invalid_option")),
        (scans.document(), {"model": "own.onnx"}, (422, "invalid_option")),
        (scans.document(), {"priority": "highest"}, (422, "invalid_option")),
        (scans.document(), {"webhook": "https://unlisted.example/"}, (422, "invalid_option")),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) else str(value),
)
def test_a_bad_request_is_refused_at_once_and_makes_no_job(http, scan, fields, wanted):
    assert refusal(post(http, scan, **fields)) == wanted
    assert http.get("/v1/jobs").json()["jobs"] == []


def test_a_client_that_sends_everything_before_it_reads_still_gets_an_early_refusal(service, key):
    with closing(HTTPConnection("127.0.0.1", service.port)) as connection:
        for token, status in (("wrong", 401), (key, 413)):
            headers = {"Authorization": f"Bearer {token}", "Content-Type": "multipart/form-data; boundary=x"}
            connection.request("POST", "/v1/jobs", bytes(30_000_000), headers)
            assert json.load(connection.getresponse())["status"] == status


def test_a_body_of_unstated_length_is_held_to_the_limit_too(http):
    def body(padding):
        yield b'--x\r\nContent-Disposition: form-data; name="script"\r\n\r\nnone\r\n'
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n' + scans.document()
        yield from [bytes(100_000)] * padding
        yield b"\r\n--x--\r\n"

    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    assert http.post("/v1/jobs", content=body(1), headers=headers).status_code == 202
    assert refusal(http.post("/v1/jobs", content=body(21), headers=headers)) == (413, "too_large")
    assert refusal(http.post("/v1/jobs", content=b"".join(body(1))[:-200], headers=headers))[0] == 422


@pytest.mark.parametrize(
    ("scan", "code"),
    [
        (scans.document()[:60], "damaged_file"),
        (scans.encode(*[np.zeros((8, 8), np.uint8)] * 41), "too_large"),
        (scans.encode(np.zeros((2001, 2000), bool)), "too_large"),
    ],
    ids=["cut short", "pages", "pixels"],
)
def test_a_file_that_cannot_be_read_fails_its_job_with_the_cause(http, client, scan, code):
    job = client.wait(client.submit(scan, script="none")["id"], timeout=60)
    assert (job["status"], job["error"]["code"]) == ("failed", code)
    assert refusal(http.get(f"/v1/jobs/{job['id']}/result")) == (422, code)

    client.retry(job["id"])
    again = client.wait(job["id"], timeout=60)
    assert (again["error"], again["pages"]) == (job["error"], job["pages"])
    assert again["ended_at"] != job["ended_at"]


def test_a_file_name_stays_text(service, http, client):
    name = "../../கடிதம் ක්\u200dර '; <b>=1.png"
    job = client.wait(client.submit(scans.document(), filename=name, script="none")["id"], timeout=60)

    assert job["filename"] == name
    assert (
        http.get(f"/v1/jobs/{job['id']}/crops.zip").headers["Content-Disposition"].endswith(f'{job["id"]}.crops.zip"')
    )
    assert all(key.isascii() and ".." not in key for key in service.objects(job["id"]))
    part = b"--x\r\nContent-Disposition: form-data; name=file; filename*=UTF-8''a%00%0D%0Ab\r\n\r\n%b\r\n--x--\r\n"
    body, headers = part.replace(b"%b", scans.document()), {"Content-Type": "multipart/form-data; boundary=x"}
    assert http.post("/v1/jobs", content=body, headers=headers).json()["filename"] == "a\ufffd\ufffd\ufffdb"


def test_one_idempotency_key_makes_one_job_even_when_sent_at_once(deploy, stores):
    deployment = deploy(**stores)
    deployment.start_api()
    ours, theirs, scan = deployment.http(deployment.new_key()), deployment.http(deployment.new_key()), scans.document()
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: post(ours, scan, key="letter 1"), range(8)))

    assert {answer.status_code for answer in answers} == {202}
    (job,) = {answer.json()["id"] for answer in answers}
    assert [key.split("/")[2] for key in deployment.objects()] == [job]
    assert post(ours, scan, key="letter 1", layout="text").json()["id"] == job
    assert refusal(post(ours, scan, key="letter 1", layout="grid")) == (422, "idempotency_key_reused")
    assert refusal(post(ours, scans.document(seed=1), key="letter 1")) == (422, "idempotency_key_reused")
    assert post(theirs, scan, key="letter 1").json()["id"] != job
    ours.delete(f"/v1/jobs/{job}")
    assert post(ours, scan, key="letter 1").json()["id"] != job


def test_the_list_is_paged_without_gaps_while_jobs_arrive(http, client):
    sent = [client.submit(scans.document()[:60], script="none")["id"] for _ in range(4)]
    first = http.get("/v1/jobs?limit=2").json()
    good = client.submit(scans.document(), script="none")["id"]
    second = http.get("/v1/jobs", params={"limit": 2, "cursor": first["next_cursor"]}).json()

    assert [job["id"] for job in first["jobs"] + second["jobs"]] == sent[::-1]
    assert second["next_cursor"] is None
    client.wait(good, timeout=60)
    assert [job["id"] for job in client.jobs(status="succeeded")] == [good]
    assert len(list(client.jobs(limit=2, status=None))) == 5
    assert {refusal(http.get(f"/v1/jobs?{query}")) for query in ("cursor=x", "state=failed")} == {
        (422, "invalid_option")
    }


def test_more_long_polls_than_threads_all_wait_and_leave_room_for_other_callers(service, http, key, held):
    job, trap = held
    with ExitStack() as stack:
        polls = [stack.enter_context(closing(HTTPConnection("127.0.0.1", service.port))) for _ in range(40)]
        for poll in polls:
            poll.request("GET", f"/v1/jobs/{job}?wait=60", headers={"Authorization": f"Bearer {key}"})
        assert http.get(f"/v1/jobs/{job}?wait=1").json()["status"] == "running"
        trap.cure()
        assert {json.load(poll.getresponse())["status"] for poll in polls} == {"succeeded"}


def test_cancelling_keeps_what_is_done_and_stops_the_rest(service, http, client, held):
    job, trap = held
    assert client.cancel(job)["status"] == client.cancel(job)["status"] == "cancelled"
    trap.cure()
    eventually(lambda: service.log(job=job, page=2, stage=faulty.STAGE, message="stage finished"))

    first, second = client.result(job).pages
    assert (first.error, second.error.code) == (None, "cancelled")
    assert client.job(job)["pages"]["done"] == 1
    ended = client.wait(client.submit(scans.document(), script="none")["id"], timeout=60)
    assert refusal(http.post(f"/v1/jobs/{ended['id']}/cancel")) == (409, "job_ended")


def test_deleting_mid_job_erases_even_what_is_written_afterwards(service, http, held):
    job, trap = held
    assert http.delete(f"/v1/jobs/{job}").status_code == 204
    assert service.objects(job) == []
    assert refusal(http.get(f"/v1/jobs/{job}")) == refusal(http.delete(f"/v1/jobs/{job}")) == (404, "not_found")

    trap.cure()
    eventually(lambda: service.log(job=job, page=2, stage=faulty.STAGE, message="stage finished"))
    eventually(lambda: not service.objects(job))


def test_the_openapi_document_has_plain_names_and_every_option_of_the_engine(http):
    spec = http.get("/openapi.json").json()
    creating = spec["paths"]["/v1/jobs"]["post"]
    assert creating["operationId"] == "create_job"
    assert set(re.findall(r"#/components/schemas/([\w.]+)", json.dumps(spec))) <= spec["components"]["schemas"].keys()
    assert [name for name in spec["components"]["schemas"] if "." in name] == []
    fields = creating["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"]
    assert set(fields) == {
        "file",
        "batch",
        "priority",
        "webhook",
        "events",
        "metadata",
        "split",
        "template",
        "directory",
        *Options.model_fields,
    }
