import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdfium2
from PIL import Image

from olai import Options, Resources, explain, read_pages
from olai.export import pictures
from olai_shared.messages import STAGES
from tests.support import scans
from tests.support.deployment import refusal
from tests.support.faulty import Fault
from tests.support.processes import eventually


def test_pictures_are_drawn_once_when_asked_for_and_go_with_their_job(service, client):
    scan, expected = scans.document(2), {}
    job = client.wait(client.submit(scan, script="none")["id"], timeout=60)
    assert not service.objects(f"{job['id']}/pictures")

    def keep(stage, draft):
        expected[stage] = pictures.encode(explain.picture(stage, draft))

    list(read_pages(scan, Options(script="none"), Resources(), keep))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda stage: client.picture(job["id"], 2, stage), job["stages"])) == [*expected.values()]
    shown = np.asarray(Image.open(io.BytesIO(client.picture(job["id"], 2))), float)
    assert np.abs(shown - scans.page("0 1")).mean() < 2
    eventually(lambda: len(service.log(job=job["id"], message="page drawn")) == 2)
    client.delete(job["id"])
    assert service.objects(job["id"]) == []


def test_a_pdf_has_every_page_that_can_be_drawn_and_the_others_say_why_not(service, client, http):
    scan = scans.encode(scans.page(1), np.full((2100, 2000), 255, np.uint8), scans.page(2), compression="tiff_lzw")
    url = "/v1/jobs/" + client.wait(client.submit(scan, script="none")["id"], timeout=60)["id"]

    document = pypdfium2.PdfDocument(http.get(f"{url}/result?format=pdf").content)
    kinds = [[type(part) for part in page.get_objects()] for page in document]
    assert [pypdfium2.PdfImage in parts for parts in kinds] == [True, False, True]
    assert {refusal(http.get(f"{url}/pages/2/{path}")) for path in ("picture", "stages/enhance")} == {
        (422, "too_large")
    }
    assert {refusal(http.get(f"{url}/pages/{path}")) for path in ("4/picture", "1/stages/thin")} == {(404, "not_found")}


def test_a_picture_waits_for_a_worker_and_outlives_one_and_a_pdf_says_what_is_missing(deploy, broker):
    deployment = deploy(stall_seconds=2, max_attempts=2)
    worker, trap = deployment.start_worker("--queues", ",".join(STAGES)), deployment.trap(Fault.KILLS)
    deployment.start_api()
    http, client = deployment.http(), deployment.client()
    trap.cure()
    job = client.wait(client.submit(scans.encode(trap.page), script="none")["id"], timeout=60)["id"]
    worker.kill()
    broker.client.flushall()

    waiting, pdf = http.get(f"/v1/jobs/{job}/pages/1/picture?wait=0"), http.get(f"/v1/jobs/{job}/result?format=pdf")
    assert (waiting.status_code, waiting.headers["Retry-After"]) == (202, "1")
    assert refusal(pdf) == (503, "unavailable")
    assert "queue `draw`" in pdf.json()["detail"]

    trap.relapse()
    deployment.start_worker()
    assert refusal(http.get(f"/v1/jobs/{job}/pages/1/stages/recognize?wait=60")) == (422, "worker_lost")
    assert trap.sprung == 2
    assert http.get(f"/v1/jobs/{job}/result?format=pdf").content.startswith(b"%PDF")
