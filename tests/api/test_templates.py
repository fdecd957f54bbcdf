import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import numpy as np
import pytest

import olai
from olai.lexicons import Lexicon
from olai_api.client import ApiError
from olai_cli.storing import stored as stored_from_file
from tests import designs
from tests.lettering import SAMPLES
from tests.support import scans
from tests.support.deployment import post, refusal
from tests.support.processes import eventually
from tests.support.templates import CLAIM, SLIP, letter

FORM = SAMPLES / "form"
BLANK = scans.document()
FORM_BLANK = scans.encode(SLIP)


@pytest.fixture
def _worker(service):
    """Until one has started, templates are stored unchecked."""
    eventually(service.services.counters.workers)


def template(**field):
    return json.dumps({"fields": [{"name": "town", "box": [5, 5, 90, 40], **field}]}, indent=1).encode()


def test_a_queued_job_keeps_the_template_and_lexicon_that_it_was_sent_with(deploy, postgres, s3):
    deployment = deploy(**postgres.new_database(), **s3.new_bucket())
    deployment.start_api()
    client = deployment.client()
    client.put_lexicon("towns.txt", FORM / "towns.txt")
    client.put_template("card", FORM / "template.yaml", FORM / "blank.png")
    job = client.submit(FORM / "filled.png", template="card")["id"]
    client.put_template("card", template(), FORM_BLANK)
    client.delete_lexicon("towns.txt")
    other = client.submit(FORM / "filled.png", template="card")["id"]
    assert client.put_template("card", template(), BLANK[:60])["checked"] is False  # there is no worker to ask
    broken = client.submit(BLANK, template="card")["id"]
    client.delete_template("card")
    deployment.start_worker()

    assert client.wait(job, timeout=90)["template"] == "card"
    expected = olai.read(FORM / "filled.png", template=FORM / "template.yaml")
    assert scans.untimed(client.result(job)) == scans.untimed(expected)
    client.wait(other, timeout=90)
    assert client.page(other, 1).form.field_names == ["town"]
    assert client.wait(broken, timeout=90)["error"]["code"] == "invalid_template"
    assert client.picture(job, 1, "recognize")
    client.correct(job, 1, "field:age", "099")
    assert "099" in deployment.http().get(f"/v1/jobs/{job}/result?format=csv").text


def test_names_are_text_and_belong_to_their_tenant(service, client, http):
    name, stranger = "ஊர்க\u0bcaள் 100%; '..'?#", service.http(service.new_key())
    lexicon = client.put_lexicon(name.replace("\u0bca", "\u0bc6\u0bbe"), "மதுரை\r\nசேலம்\r\n".encode("utf-16"))
    stored = client.put_template(name, template(lexicon=name), FORM_BLANK)

    assert (lexicon["name"], lexicon["entries"], client.lexicons()) == (name, 2, [lexicon | {"used_by": [name]}])
    assert (stored["definition"]["name"], stored["lexicons"]) == (name, [name])
    assert client.put_template(name, template(lexicon=name), FORM_BLANK) == client.template(name) == stored
    assert client.put_template(name, template(), FORM_BLANK)["version"] != stored["version"]
    assert [one["name"] for one in client.templates()] == [name]
    blank = http.get(f"/v1/templates/{quote(name)}/blank")
    assert (blank.content, blank.headers["Content-Type"]) == (FORM_BLANK, "image/png")
    assert http.get(f"/v1/lexicons/{quote(name)}/file").content.decode("utf-16") == "மதுரை\r\nசேலம்\r\n"

    for kind, file in ("templates", "blank"), ("lexicons", "file"):
        url = f"/v1/{kind}/{quote(name)}"
        assert stranger.get(f"/v1/{kind}").json() == {kind: []}
        for answer in stranger.get(url), stranger.get(f"{url}/{file}"), stranger.delete(url), http.get(f"{url}%00"):
            assert refusal(answer) == (404, "not_found")
    for field in ("template", "directory"):
        assert refusal(post(stranger, BLANK, **{field: name})) == (422, "invalid_option")


@pytest.mark.parametrize(
    ("parts", "code", "named"),
    [
        ({"template": template(kind="tick"), "blank": BLANK}, "invalid_template", "line 11"),
        ({"template": template(lexicon="towns"), "blank": BLANK}, "invalid_template", "field 'town'"),
        ({"template": template(), "blank": b"not a picture"}, "invalid_template", "blank"),
        ({"template": template(), "blank": BLANK[:60]}, "invalid_template", "blank"),
        ({"template": template(box=[600, 5, 90, 40]), "blank": FORM_BLANK}, "invalid_template", "outside the blank"),
        ({"template": template(page=2), "blank": FORM_BLANK}, "invalid_template", "no page 2"),
        ({"template": template(), "blank": scans.encode(np.full_like(SLIP, 255))}, "invalid_template", "too little"),
        ({"template": template()}, "invalid_option", "`blank`"),
        ({"template": b" " * 1_000_001, "blank": BLANK}, "too_large", "template"),
        ({"file": b"a\nb\n\xff\n"}, "invalid_lexicon", "line 3"),
    ],
)
@pytest.mark.usefixtures("_worker")
def test_a_bad_file_is_refused_with_its_place_and_nothing_is_stored(http, parts, code, named):
    kind = "lexicons" if "file" in parts else "templates"
    answer = http.put(f"/v1/{kind}/bad", files=parts)
    assert refusal(answer)[1] == code
    assert named in answer.json()["detail"]
    assert http.get(f"/v1/{kind}").json() == {kind: []}


def test_an_envelope_is_routed_by_a_stored_directory_and_its_route_can_be_corrected(client, http):
    places = "place,postcode\nமதுரை,625001\nசேலம்,636001\n"
    assert "line 4" in client.put_lexicon("bad", f"{places}கரூர்,6x9\n".encode())["directory_fault"]
    assert refusal(post(http, BLANK, directory="bad")) == (422, "invalid_lexicon")

    client.put_lexicon("places", places.encode())
    job = client.wait(client.submit(BLANK, script="ta", directory="places")["id"], timeout=60)["id"]
    expected = olai.read(BLANK, script="ta", directory=Lexicon.parse(places.encode(), "places"))
    assert scans.untimed(client.result(job)) == scans.untimed(expected)
    assert [item["target"] for item in client.review()] == ["route"]
    client.correct(job, 1, "route", "சேலம் 636001")
    assert (client.page(job, 1).envelope.routes[0].postcode, list(client.review())) == ("636001", [])


def test_a_job_that_its_template_cannot_serve_is_told_why(client, http):
    client.put_lexicon("towns", "மதுரை".encode())
    client.put_template("card", template(lexicon="towns"), FORM_BLANK)

    for fields in (
        {"layout": "form"},
        {"template": "card", "layout": "grid"},
        {"template": "card", "directory": "towns"},
    ):
        assert refusal(post(http, BLANK, **fields)) == (422, "invalid_option")
    client.delete_lexicon("towns")
    with pytest.raises(ApiError, match="no stored lexicon named 'towns'"):
        client.submit(BLANK, template="card")


def test_of_several_who_saw_one_version_only_one_may_replace_it(deploy, stores):
    deployment = deploy(**stores)
    deployment.start_api()

    def put(content, **headers):
        return deployment.http().put("/v1/lexicons/towns", files={"file": content}, headers=headers)

    seen = {"If-None-Match": "*"}
    for status in 201, 200:
        with ThreadPoolExecutor(4) as pool:
            puts = [pool.submit(put, f"Agra {status} {desk}".encode(), **seen) for desk in range(4)]
        won, *lost = sorted((one.result() for one in puts), key=lambda answer: answer.status_code)
        assert (won.status_code, [*map(refusal, lost)]) == (status, [(412, "stale_version")] * 3)
        assert deployment.client().lexicon("towns") == won.json()
        earlier, seen = seen, {"If-Match": won.headers["ETag"]}

    http = deployment.http()
    assert put(http.get("/v1/lexicons/towns/file").content, **earlier).status_code == 200  # its answer was lost
    assert refusal(http.delete("/v1/lexicons/towns", headers=earlier)) == (412, "stale_version")
    assert http.delete("/v1/lexicons/towns", headers=seen).status_code == 204
    assert refusal(put(b"Pune", **seen)) == (412, "stale_version")


@pytest.mark.usefixtures("_worker")
def test_renaming_moves_a_template_to_a_free_name(client, http):
    def rename(new, version):
        files, headers = {"template": template(), "blank": FORM_BLANK}, {"If-Match": f'"{version}"'}
        return http.put(f"/v1/templates/{new}", params={"renames": "old"}, files=files, headers=headers)

    old = client.put_template("old", template(), FORM_BLANK)
    client.put_template("taken", template(required=True), FORM_BLANK)
    assert old["checked"]
    assert refusal(rename("new", "0" * 16)) == (412, "stale_version")
    assert refusal(rename("taken", old["version"])) == (409, "name_taken")
    assert client.template("old") == old

    assert [rename("new", old["version"]).status_code for _ in range(2)] == [200, 200]
    assert [one["name"] for one in client.templates()] == ["new", "taken"]


def test_a_row_that_was_skipped_is_shown_and_restored(client, http):
    stored = client.put_lexicon("streets", b"Code Road\nAgra\nPune\n")
    assert (stored["entries"], stored["skipped"]) == (2, [{"line": 1, "text": "Code Road"}])
    assert refusal(http.post("/v1/lexicons/streets/restore?line=2")) == (422, "invalid_lexicon")
    stale = http.post("/v1/lexicons/streets/restore?line=1", headers={"If-Match": '"0"'})
    assert refusal(stale) == (412, "stale_version")

    mended = http.post("/v1/lexicons/streets/restore?line=1").json()
    assert (mended["entries"], mended["skipped"]) == (3, [])
    assert Lexicon.parse(http.get("/v1/lexicons/streets/file").content, "streets").lists("Code Road")


def test_a_form_and_its_corrections_are_held_to_a_stored_master(client, http):
    fields = [{"name": "policy", "kind": "digits", "box": [220, 150, 480, 60], "cells": 4}]
    fields.append({"name": "holder", "box": [220, 240, 600, 60], "script": "en"})
    form = json.dumps({"fields": fields, "rules": [{"lookup": "master", "key": "policy", "match": ["holder"]}]})
    blank = designs.blank("Claim", fields)
    client.put_lexicon("master", b"number,holder\n4237,Kala\n")
    with pytest.raises(ApiError, match="needs the headings policy, holder"):
        client.put_template("claim", form.encode(), scans.encode(blank))
    client.put_lexicon("master", b"policy,holder\n4237,Kala\n4231,Anand\n5000,Perera\n")
    assert client.put_template("claim", form.encode(), scans.encode(blank))["lexicons"] == ["master"]

    filled = designs.write(designs.write(blank, "4237", fields[0]["box"], 4), "Anand", fields[1]["box"])
    job = client.wait(client.submit(scans.encode(filled), template="claim")["id"], timeout=90)["id"]
    assert {item["field"] for item in client.review()} == {"policy", "holder"}
    url = f"/v1/jobs/{job}/pages/1/corrections/field:policy?check=true"
    assert refusal(http.put(url, json={"text": "5000"})) == (422, "doubtful_correction")
    assert http.put(url, json={"text": "4231"}).status_code == 200
    assert [item["field"] for item in client.review()] == ["holder"]


def test_a_letter_is_reviewed_corrected_and_exported_like_a_form(client, http, tmp_path):
    (tmp_path / "master.csv").write_text("policy,amount\nHL48213,4250\n")
    rules = [{"lookup": "master.csv", "key": "policy", "match": ["amount"]}]
    (path := tmp_path / "claim.json").write_text(json.dumps(CLAIM | {"rules": rules}))
    name, _ = stored_from_file(client, "template", str(path))
    assert refusal(http.get(f"/v1/templates/{name}/blank")) == (404, "not_found")

    job = client.wait(client.submit(scan := scans.encode(letter()), template=name, batch="post")["id"], timeout=90)[
        "id"
    ]
    served, (local,) = client.page(job, 1), olai.read(scan, template=path).pages
    assert (served.fields, served.lines) == (local.fields, local.lines)
    assert [item["field"] for item in client.review()] == ["dated"]
    assert client.picture(job, 1, "segment")
    assert http.put(f"/v1/jobs/{job}/pages/1/corrections/field:dated?check=true", json={"text": "1/2/26"}).is_success

    (row,) = csv.DictReader(io.StringIO(http.get("/v1/batches/post/result?format=csv").content.decode("utf-8-sig")))
    assert [row[key] for key in ("policy", "amount", "dated", "needs_review")] == [
        "HL48213",
        "4250.00",
        "2026-02-01",
        "FALSE",
    ]
    assert client.page(job, 1).pairs[0].key == "Policy No"
