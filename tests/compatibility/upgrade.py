"""Has an earlier release read, correct and leave work unfinished, and then opens what it stored with this one.

Usage: python -m tests.compatibility.upgrade RELEASE, a checkout of that release whose dependencies are installed.
"""

import argparse
import subprocess
import tempfile
import zipfile
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path

from olai_shared.record import schema
from tests.forms import FOLDER
from tests.lettering import SAMPLES
from tests.shared.test_upgrade import changes
from tests.support import scans
from tests.support.deployment import Deployment
from tests.support.processes import OLAI
from tests.support.servers import S3, Postgres, Redis

TYPED = "யாழ்ப்பாணம்"


def olai(*arguments, env):
    """In a new interpreter, since a forked one would be this release whatever `env` says."""
    return subprocess.run([*OLAI, *arguments], env=env, check=True, capture_output=True, text=True).stdout.strip()


def start(deployment, env):
    """Returns the API and the worker."""
    olai("migrate", env=env)
    roles = ["api", "--port", deployment.port, "--processes", 1], ["worker", "--concurrency", 1]
    started = [deployment.start([*OLAI, *role], env) for role in roles]
    deployment.await_api()
    return started


def everything(http, jobs, teams):
    """What a caller can fetch. The queue's items and the crops are compared whole."""
    paths = ["templates/card", "lexicons/towns.txt", *(f"review?limit=500&job={job}" for job in jobs)]
    paths += [f"jobs/{job}{rest}" for job in jobs for rest in ("", "/result", "/pages/1/corrections")]
    paths += ["batches/bag", f"search?q={TYPED}", "audit?action=correct"] if teams else []
    found = {path: http.get(f"/v1/{path}").json() for path in paths}
    for job in jobs:
        if (crops := http.get(f"/v1/jobs/{job}/crops.zip")).is_success:
            with zipfile.ZipFile(BytesIO(crops.content)) as archive:
                found[job] = {name: archive.read(name) for name in archive.namelist() if name.endswith(".png")}
        found[job, "text"] = http.get(f"/v1/jobs/{job}/result?format=text").text
    return found


def lost(before, after):
    """Earlier releases never asked for the review of a letter, however doubtful, which was wrong."""
    return [one for one in changes(before, after) if (one[0][-1], *one[1:]) != ("needs_review", False, True)]


def upgrade(deployment, release):
    packages = ":".join(str(release / name) for name in ("engine", "shared", "worker", "api", "cli"))
    old = deployment.env() | {"PYTHONPATH": packages}
    api, worker = start(deployment, old)
    key = olai("keys", "create", "acme", "--name", "Desk 3", env=old)
    client, http = deployment.client(key), deployment.http(key)
    with deployment.services.database.connection() as connection:
        assert schema.revision(connection) < schema.head(), "that is not an earlier release"
    teams = http.get("/v1/me").is_success  # since 0.2.0

    client.put_lexicon("towns.txt", FOLDER / "towns.txt")
    client.put_lexicon("offices", SAMPLES / "mail" / "directory.csv")
    client.put_template("card", FOLDER / "template.yaml", FOLDER / "blank.png")
    sent = [
        (FOLDER / "filled.png", {"template": "card", "idempotency_key": "first"}),
        (SAMPLES / "ta.png", {"script": "ta"}),
        (SAMPLES / "ta.png", {"script": "ta", "directory": "offices"}),
        (scans.document(2), {"script": "ta"}),
        (scans.document(), {"template": "card"}),
        (scans.document()[:99], {}),
    ]
    sent = [(scan, options | ({"batch": "bag"} if teams else {})) for scan, options in sent]
    form, letter, *_ = jobs = [client.wait(client.submit(scan, **options)["id"])["id"] for scan, options in sent]
    uncorrected = everything(http, [form], teams=False)
    client.correct(form, 1, "field:town", TYPED)
    worker.kill()
    unfinished = client.submit(FOLDER / "filled.png", template="card")["id"]
    before, queued = everything(http, jobs, teams), sum(len(list(client.review(job=job))) for job in jobs)
    api.kill()

    start(deployment, deployment.env())
    after = everything(http, jobs, teams)
    # A correction is matched to the glyphs as it is served. What is stored of them is compared below, without it.
    relabelled = f"jobs/{form}/result"
    changed = [one for one in lost(before, after) if not (one[0][0] == relabelled and "glyphs" in one[0])]
    assert not changed, changed
    assert client.wait(unfinished, timeout=300)["status"] == "succeeded"
    assert client.submit(sent[0][0], **sent[0][1])["id"] == form
    assert http.get("/v1/me").json() == {"tenant": "acme", "name": "Desk 3", "role": "admin"}
    assert [hit["job"] for hit in client.search(TYPED)] == [form]
    assert letter in [hit["job"] for hit in client.search(client.page(letter, 1).lines[0].text)]
    assert sum(item["job"] in jobs for item in iter(client.next_item, None)) == queued > 0
    (town,) = client.supervision()["fields"]
    assert (town["field"], town["unprompted"]["wrong"] + town["flagged"]["wrong"]) == ("town", 1)
    client.undo(form, 1, "field:town")
    assert not (changed := lost(uncorrected, everything(http, [form], teams=False))), changed
    return f"{len(jobs)} jobs, {len(before)} answers and {queued} queued items kept; an unfinished job finished"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=lambda path: Path(path).resolve())
    release = parser.parse_args().release
    for kind in ("a data folder", "PostgreSQL and MinIO"):
        with ExitStack() as held:
            settings = {"broker_url": held.enter_context(Redis()).url}
            if "MinIO" in kind:
                settings |= held.enter_context(Postgres()).new_database() | held.enter_context(S3()).new_bucket()
            deployment = Deployment(held.enter_context(tempfile.TemporaryDirectory()), **settings)
            held.push(deployment)  # not entered, which would migrate
            print(f"{kind}: {upgrade(deployment, release)}", flush=True)


if __name__ == "__main__":
    main()
