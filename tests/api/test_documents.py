"""A job's documents, and their deletion, on both kinds of stores."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdfium2 as pdfium
import pytest
import zxingcpp
from sqlalchemy import update

from olai import Limits
from olai.intake import open_scan
from olai_shared import backups
from olai_shared.record import tables
from tests.support import scans
from tests.support.deployment import post, refusal
from tests.support.processes import eventually


def separator():
    code = zxingcpp.write_barcode_to_image(zxingcpp.create_barcode("NEXT", zxingcpp.BarcodeFormat.QRCode), scale=4)
    return np.pad(np.asarray(code), 150, constant_values=255)


STACK = [
    scans.page(1),
    scans.page(2),
    separator(),
    scans.page(3),
    separator(),
    scans.page(4),
    separator(),
    scans.page(5),
]
PDF = scans.encode(*STACK, format="PDF")


def jpegs():
    """By page, as the PDF holds them."""
    return {n: bytes(next(page.get_objects()).get_data()) for n, page in enumerate(pdfium.PdfDocument(PDF), 1)}


def held(deployment, job):
    """The pages whose pictures are in any of the job's objects."""
    stored = [deployment.services.objects.get(key) for key in deployment.objects(job)]
    return [
        number for number, jpeg in jpegs().items() if number not in (3, 5, 7) and any(jpeg in one for one in stored)
    ]


def listed(client, job):
    return {document.number: document.pages for document in client.documents(job)}


def rows(client, batch):
    client.download_batch(batch, table := io.BytesIO(), "jsonl")
    return [json.loads(line) for line in table.getvalue().splitlines()]


def test_a_split_gives_each_document_a_row_and_an_export(client, http):
    jobs = {
        split: client.wait(client.submit(PDF, script="none", split=split, batch=str(split))["id"])["id"]
        for split in (None, "separator", "file")
    }
    assert [pages for pages in listed(client, jobs[None]).values() if pages[0] not in (3, 5, 7)] == [
        [1],
        [2],
        [4],
        [6],
        [8],
    ]
    assert listed(client, jobs["separator"]) == {1: [1, 2], 2: [4], 3: [6], 4: [8]}
    assert [*listed(client, jobs["file"])] == [1]
    assert [(row["document"], row["page"], row["pages"]) for row in rows(client, "separator")][:2] == [
        (1, 1, 2),
        (2, 4, 1),
    ]
    assert [(row["page"], "document" in row) for row in rows(client, "None")] == [(page, False) for page in range(1, 9)]

    path = f"/v1/jobs/{jobs['separator']}/documents"
    assert len(pdfium.PdfDocument(http.get(f"{path}/1?format=pdfa&mask=phone").content)) == 2
    assert [page["number"] for page in http.get(f"{path}/2").json()["pages"]] == [4]
    assert [refusal(http.get(f"{path}/{number}"))[0] for number in (0, 5)] == [404, 404]
    assert (
        refusal(http.get(f"{path}?mask=phone")) == refusal(post(http, PDF, split="staple")) == (422, "invalid_option")
    )


def test_a_deleted_document_is_nowhere_and_the_others_keep_their_numbers_and_pixels(deploy, stores, tmp_path):
    deployment = deploy(**stores)
    worker = deployment.start_worker(concurrency=2)
    deployment.start_api()
    client, http, services = deployment.client(), deployment.http(), deployment.services
    job = client.wait(client.submit(PDF, script="en", split="separator", batch="day")["id"])["id"]
    path = f"/v1/jobs/{job}"
    for page, word in (1, "Aardvark"), (4, "Zebra"):
        client.correct(job, page, "word:0", word)
        client.picture(job, page)
    assert held(deployment, job) == [1, 2, 4, 6, 8]

    with ThreadPoolExecutor(3) as pool:
        answers = pool.map(lambda number: http.delete(f"{path}/documents/{number}").status_code, (1, 1, 3))
    assert sorted(answers) == [204, 204, 404]

    assert listed(client, job) == {row["document"]: [row["page"]] for row in rows(client, "day")} == {2: [4], 4: [8]}
    eventually(lambda: not [key for key in deployment.objects(job) if key.endswith("/scan") or "00006." in key])
    assert held(deployment, job) == [4, 8]
    assert not [key for key in deployment.objects(job) if "00001." in key or "00002." in key]
    assert [page.number for page in client.result(job).pages] == [3, 4, 5, 7, 8]
    assert (list(client.search("Aardvark")), len(list(client.search("Zebra")))) == ([], 1)
    assert {item["page"] for item in client.review(job=job)}.isdisjoint({1, 2, 6})
    assert [event["after"] for event in client.audit(job=job, action="correct")] == ["Zebra", None]
    for part in ("", "/picture", "/corrections", "/glyphs/0.png", "/stages/enhance"):
        assert refusal(http.get(f"{path}/pages/1{part}")) == (404, "not_found")
    with open_scan(PDF, Limits()) as scan, open_scan(services.files(job).page_scan(8), Limits()) as alone:
        assert np.array_equal(alone.page(1).image, scan.page(8).image)
    worker.kill()  # and with it the upload that it holds open
    worker.start()
    assert len(pdfium.PdfDocument(http.get(f"{path}/documents/4?format=pdf").content)) == 1
    assert backups.back_up(services, tmp_path / "backup").lost == []

    client.delete_document(job, 2)
    assert held(deployment, job) == [8]
    client.delete_document(job, 4)
    assert (refusal(http.get(path))[0], deployment.objects(job)) == (404, [])


@pytest.mark.parametrize("half_way", [False, True])
def test_a_deletion_outlives_the_loss_of_every_process_and_message(deploy, broker, half_way):
    deployment = deploy()
    worker, _ = deployment.start_worker(), deployment.start_api()
    client, services = deployment.client(), deployment.services
    job = client.wait(client.submit(PDF, script="none", split="separator")["id"])["id"]
    worker.kill()
    with services.database.connection() as connection:  # as an earlier release left them
        connection.execute(update(tables.pages).values(outline=None))
    broker.client.flushall()

    client.delete_document(job, 2)
    assert (held(deployment, job), services.cleanup.pending()) == ([1, 2, 4, 6, 8], 1)
    if half_way:
        services.files(job).put_page_scan(1, jpegs()[1])
        services.files(job).put_page_scan(4, jpegs()[4])  # by a worker that had not heard of the deletion
    deployment.api.kill()
    broker.client.flushall()
    worker.start()

    eventually(lambda: held(deployment, job) == [1, 2, 6, 8], ignoring=[Exception])
    assert services.cleanup.pending() == 0


def test_an_export_ends_as_not_found_only_if_its_own_document_is_deleted(deploy, broker):
    deployment = deploy(stall_seconds=600)
    worker, _ = deployment.start_worker(), deployment.start_api()
    client, http = deployment.client(), deployment.http()
    job = client.wait(client.submit(PDF, script="none", split="separator")["id"])["id"]
    worker.kill()  # so that exports wait for their pictures
    broker.client.flushall()

    with ThreadPoolExecutor(2) as pool:
        deleted, kept = (pool.submit(http.get, f"/v1/jobs/{job}/documents/{n}?format=pdf") for n in (2, 3))
        eventually(lambda: len(broker.client.keys(f"*{job}*")) == 2)
        client.delete_document(job, 2)
        assert refusal(deleted.result()) == (404, "not_found")
        worker.start()
        assert len(pdfium.PdfDocument(kept.result().content)) == 1


def test_deleting_the_one_page_that_failed_makes_the_job_whole(client):
    scan = scans.encode(scans.page(), np.zeros((2100, 2100), bool), scans.page(1), compression="tiff_lzw")
    job = client.wait(client.submit(scan, script="none")["id"])
    assert job["status"] == "partial"
    client.delete_document(job["id"], 1)
    client.retry(job["id"])
    assert client.wait(job["id"])["status"] == "partial"
    client.delete_document(job["id"], 2)
    job = client.job(job["id"])
    assert (job["status"], job["error"], job["pages"]["failed"]) == ("succeeded", None, 0)
    assert client.picture(job["id"], 3)
