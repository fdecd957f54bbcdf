import base64
import hmac
import io
import secrets

from sqlalchemy import select, update

from olai.results import Page
from olai_shared.record import tables
from olai_shared.webhooks import tenant_secret
from tests.support import scans
from tests.support.processes import eventually, olai
from tests.support.record import finished


def test_a_webhook_is_signed_retried_and_never_redirected(service, receiver):
    tenant, path = secrets.token_hex(4), "/signed"
    client, receiver.answers[path] = service.client(service.new_key(tenant)), [307, 500]
    job = client.wait(client.submit(scans.document(), script="none", webhook=f"http://{receiver.host}{path}")["id"])

    eventually(lambda: service.log(job=job["id"], message="webhook delivered"))
    assert (len(receiver.calls[path]), receiver.calls["/elsewhere"]) == (3, [])
    assert list(receiver.events(path).values()) == [{"type": "job.ended", "timestamp": job["ended_at"], "data": job}]
    secret = olai("keys", "webhook-secret", tenant, env=service.env()).stdout.strip()
    assert secret != tenant_secret(service.services.settings, "another")
    for headers, body in receiver.calls[path]:
        signed = f"{headers['Webhook-Id']}.{headers['Webhook-Timestamp']}.".encode() + body
        digest = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, "sha256")
        assert headers["Webhook-Signature"] == f"v1,{base64.b64encode(digest).decode()}"


def test_a_host_that_was_taken_off_the_list_gets_no_webhook(deploy, receiver):
    deployment = deploy(**receiver.settings)
    deployment.start_api()
    deployment.client().submit(scans.document(), script="none", webhook=f"http://{receiver.host}/unlisted")
    deployment.settings["webhook_hosts"] = ""
    deployment.start_worker()

    (line, *_) = eventually(lambda: deployment.log(logger="olai_worker.delivery"))
    assert "has not listed" in line["message"]
    assert receiver.calls["/unlisted"] == []


def test_expired_jobs_abandoned_uploads_and_stray_drafts_go_and_the_rest_stays(deploy, stores):
    deployment = deploy(**stores, retention_days=1)
    services, jobs = deployment.services, tables.jobs
    old, new = (finished(services, Page(number=1)) for _ in range(2))
    abandoned, arriving = services.jobs.reserve(), services.jobs.reserve()
    for job in (old, new, abandoned, arriving):
        services.files(job).put_scan(io.BytesIO(b"scan"))
    services.files(new).put_draft(1, "stray", b"left by a killed worker")
    with services.database.connection() as connection:
        connection.execute(update(jobs).filter_by(id=old).values(ended_at=jobs.c.ended_at - 86_500))
        connection.execute(update(jobs).where(jobs.c.id.in_([abandoned, new])).values(tidy_at=0))
    deployment.start_worker()
    spared = []

    def cleaned_up():
        """Of each job that is left. A deleted one is spared its wait."""
        with services.database.connection() as connection:
            deleted = update(jobs).where(jobs.c.status == tables.DELETED, jobs.c.id.not_in(spared))
            spared.extend(connection.scalars(deleted.values(tidy_at=0).returning(jobs.c.id)))
            return dict(connection.execute(select(jobs.c.id, jobs.c.tidy_at.is_(None))).all())

    eventually(lambda: cleaned_up() == {new: True, arriving: False})
    assert {key.split("/", 2)[2] for key in deployment.objects()} == {f"{new}/scan", f"{arriving}/scan"}
