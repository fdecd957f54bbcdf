import csv
import io
import secrets
import zipfile

import pypdfium2
import pytest

from olai.datasheets.labelled import read_labelled
from olai.export import FORMATS
from tests.support import scans
from tests.support.deployment import refusal

TYPED, STORED = "<க\u0bc6\u0bbeடி'>", "<க\u0bcaடி'>"


@pytest.fixture
def job(client):
    """Invented letters read as Tamil, which leaves plenty of doubt."""
    return client.wait(client.submit(scans.document(), script="ta")["id"], timeout=60)["id"]


def test_the_queue_is_worked_through_and_undone(service):
    client = service.client(service.new_key(name="மேசை 3"))
    job = client.wait(client.submit(scans.document(2), filename="a.tif", script="ta")["id"], timeout=60)["id"]
    read, items = client.result(job), list(client.review(limit=2))
    assert len(items) > 2
    assert items == sorted(client.review(job=job), key=lambda item: item["confidence"])

    for item in items:
        assert client.correct(job, item["page"], item["target"], item["text"])["by"] == "மேசை 3"
    assert (list(client.review()), client.result(job).text) == ([], read.text)
    for item in items:
        client.undo(job, item["page"], item["target"])
    assert (list(client.review()), client.result(job)) == (items, read)


def test_a_correction_shows_in_every_export_and_in_both_archives(client, http, job, tmp_path):
    first, *_, last = (word for line in client.page(job, 1).lines for word in line.words)
    glyph = last.glyphs[0].id
    assert client.correct(job, 1, "word:0", TYPED)["text"] == STORED
    client.correct(job, 1, f"glyph:{glyph}", "ஹூ")

    assert client.page(job, 1).lines[0].words[0].original.text == first.text
    for name in (name for name in FORMATS if not name.startswith("tables-")):
        answer = http.get(f"/v1/jobs/{job}/result", params={"format": name})
        text = (
            pypdfium2.PdfDocument(answer.content)[0].get_textpage().get_text_range()
            if name.startswith("pdf")
            else answer.text
        )
        assert STORED[1:-2] in text, name
    with zipfile.ZipFile(io.BytesIO(http.get(f"/v1/jobs/{job}/crops.zip").content)) as archive:
        rows = list(csv.DictReader(io.StringIO(archive.read("labels.csv").decode("utf-8-sig"))))
    assert rows[glyph]["label"] == "ஹூ"
    with (tmp_path / "corrections.zip").open("wb") as file:
        client.download_corrections(file)
    (crop,) = (sample.file.read_bytes() for sample in read_labelled(file.name) if sample.label == "ஹூ")
    assert crop == http.get(f"/v1/jobs/{job}/pages/1/glyphs/{glyph}.png").content


def test_what_cannot_be_a_correction_is_refused_by_name(service, http, job):
    url = f"/v1/jobs/{job}/pages/1/corrections"
    for target in ("word:9999", "word:00", "field:a/b", "route", "word:0%00", "word:0' OR '1"):
        assert refusal(http.put(f"{url}/{target}", json={"text": "ப"})) == (404, "not_found")
    for body in (b"", b"[]", b'{"text": 1}', b'{"text": "\\u0000"}', b'{"text": "\\ud800"}', b'{"text": "\xff"}'):
        assert refusal(http.put(f"{url}/word:0", content=body)) == (422, "invalid_option")
    assert refusal(http.put(f"{url}/word:0", json={"text": "ப" * 100_000})) == (413, "too_large")
    assert http.get(url).json() == {"corrections": []}

    made = http.put(f"{url}/word:0", json={"text": "ப"}).json()
    late = http.put(f"{url}/word:0", json={"text": "ம"}, headers={"If-None-Match": "*"})
    assert (refusal(late), http.get(url).json()) == ((412, "already_corrected"), {"corrections": [made]})
    http.put(f"{url}/glyph:0", json={"text": "പ"})
    assert refusal(http.get("/v1/corrections.zip")) == (422, "invalid_option")
    assert http.get("/v1/corrections.zip?script=ml").is_success

    stranger = service.http(service.new_key(secrets.token_hex(4)))
    assert stranger.get("/v1/review").json() == {"items": [], "next_cursor": None}
    for path in ("review", "corrections.zip"):
        assert refusal(stranger.get(f"/v1/{path}", params={"job": job})) == (404, "not_found")
    with zipfile.ZipFile(io.BytesIO(stranger.get("/v1/corrections.zip?script=ml").content)) as archive:
        assert archive.namelist() == ["labels.csv", "summary.json"]
