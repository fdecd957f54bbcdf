"""Generated requests and damaged files: never a 500, a hang or a lost worker."""

import json
import random
import subprocess
import sys

import numpy as np
from PIL import Image

from olai import errors
from tests.support import scans
from tests.support.deployment import post, refusal
from tests.support.processes import ROOT, environment
from tests.support.templates import SLIP

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "negative_data_rejection",
    "unsupported_method",
    "ignored_auth",
)
FILE_FAULTS = {kind.code for kind in (errors.DamagedFileError, errors.TooLargeError, errors.UnsupportedFormatError)}


def narrowed(spec, **known):
    """Paths name things that exist, so that requests get past the 404. Those that would delete them do not."""
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            spared = (method, path) == ("delete", "/v1/jobs/{job_id}") or (method != "get" and "{name}" in path)
            spared |= method == "delete" and "/leases/" in path  # any target may be given back
            for parameter in operation["parameters"]:
                if parameter["in"] == "path" and parameter["name"] in known and not spared:
                    parameter["schema"] = {"type": "string", "enum": known[parameter["name"]]}
    return spec


def test_the_api_keeps_to_its_openapi_document(service, key, client, http, tmp_path):
    job = client.wait(client.submit(scans.document(2), script="none")["id"], timeout=60)["id"]
    # Schemathesis learns names from answers, so it deletes this batch, with its jobs.
    client.submit(scans.document(), script="none", batch="card")
    client.put_lexicon("card", b"Madurai")
    client.put_template("card", b"fields: [{name: town, box: [5, 5, 90, 40], lexicon: card}]", scans.encode(SLIP))
    known = {"job_id": [job], "stage": client.job(job)["stages"], "target": ["word:0", "glyph:0"], "name": ["card"]}
    (tmp_path / "openapi.json").write_text(json.dumps(narrowed(http.get("/openapi.json").json(), **known)))
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", "--url", service.url, "--no-color"),
        *("--header", f"Authorization: Bearer {key}", "--checks", ",".join(CHECKS)),
        *("--phases", "coverage,fuzzing", "--max-examples", "12", "--seed", "1", "--generation-database", "none"),
        *("--suppress-health-check", "all"),
    ]
    run = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=600)

    assert run.returncode == 0, run.stdout + run.stderr
    assert service.log(job=job, path=f"/v1/jobs/{job}/result", status=200)
    assert service.log(job=job, method="PUT", status=200)


def damaged_samples(rng):
    with Image.open(ROOT / "samples" / "ta.png") as sample:
        sample.thumbnail((400, 400))
        page = np.asarray(sample.convert("L"))
    files = [scans.encode(page, format=format) for format in ("PNG", "JPEG", "WEBP")]
    files += [
        scans.encode(page, page, compression="tiff_lzw"),
        scans.encode(page > 127, format="TIFF", compression="group4"),
    ]
    files += [scans.encode(page, page, format="PDF", creationDate="", modDate="")]
    for file in files:
        for _ in range(5):
            yield file[: rng.randrange(1, len(file))]
        # Headers and tables, at either end, are where a flip does the most harm.
        for places in [range(200), range(-200, 0), range(len(file))] * 5:
            flipped = bytearray(file)
            for place in rng.sample(places, rng.randint(1, 6)):
                flipped[place] ^= rng.randrange(1, 256)
            yield bytes(flipped)


def test_truncated_and_flipped_files_end_in_a_result_or_a_named_refusal(service, http, client):
    answers = [post(http, file) for file in damaged_samples(random.Random(0))]
    assert {refusal(answer) for answer in answers if answer.status_code != 202} <= {(415, "unsupported_format")}

    jobs = [client.wait(answer.json()["id"], timeout=120) for answer in answers if answer.status_code == 202]
    assert {job["status"] for job in jobs} >= {"succeeded", "failed"}
    assert {job["error"]["code"] for job in jobs if job["error"]} <= FILE_FAULTS
    ids = {job["id"] for job in jobs}
    assert [line for line in service.log(attempt=2) + service.log(level="error") if line.get("job") in ids] == []
