"""What a real S3 still holds after a job is erased."""

import io

import pytest
from minio.versioningconfig import VersioningConfig
from sqlalchemy import update

from olai.results import Page
from olai_api.metrics import ServiceMetrics
from olai_shared.record import tables
from olai_worker.cleanup import clean_up
from tests.support.record import finished


@pytest.fixture
def deployment(deploy, s3):
    return deploy(**s3.new_bucket())


def stored_job(services):
    job = finished(services, Page(number=1))
    services.files(job).put_scan(io.BytesIO(b"scan"))
    return job


def delete_and_clean_up(services, *jobs):
    for job in jobs:
        services.jobs.delete(job)
    with services.database.connection() as connection:
        connection.execute(update(tables.jobs).where(tables.jobs.c.id.in_(jobs)).values(tidy_at=0))
    clean_up(services)


def versions(services):
    listed = services.objects._client.list_objects(services.settings.s3_bucket, recursive=True, include_version=True)
    return [entry.object_name for entry in listed]


def metrics(services):
    families = ServiceMetrics(services).collect()
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_no_version_and_no_delete_marker_stays_in_a_versioned_bucket(deployment):
    services = deployment.services
    services.objects._client.set_bucket_versioning(services.settings.s3_bucket, VersioningConfig("Enabled"))
    kept, job = stored_job(services), stored_job(services)
    files = services.files(job)
    files.put_scan(io.BytesIO(b"scan again"))
    files.put_draft(1, "enhance", b"draft")
    files.remove_drafts(1, ["enhance"])
    assert len(versions(services)) == 5

    delete_and_clean_up(services, job)
    assert versions(services) == deployment.objects(kept)


def test_the_parts_of_a_broken_upload_go_with_its_job(deployment):
    services, client, bucket = (
        deployment.services,
        deployment.services.objects._client,
        deployment.settings["s3_bucket"],
    )
    kept, job = stored_job(services), stored_job(services)
    for key in deployment.objects():
        client._upload_part(bucket, key, b"part", None, client._create_multipart_upload(bucket, key, {}), 1)

    delete_and_clean_up(services, job)
    (upload,) = client._list_multipart_uploads(bucket).uploads
    assert kept in upload.object_name


def test_a_refused_delete_is_logged_counted_and_tried_again_and_holds_up_no_other(deployment, caplog):
    services, client, bucket = (
        deployment.services,
        deployment.services.objects._client,
        deployment.settings["s3_bucket"],
    )
    client.remove_bucket(bucket)
    client.make_bucket(bucket, object_lock=True)
    held, free = stored_job(services), stored_job(services)
    (scan,) = deployment.objects(held)
    version = client.stat_object(bucket, scan).version_id
    client.enable_object_legal_hold(bucket, scan, version)

    delete_and_clean_up(services, held, free)
    assert versions(services) == [scan]
    assert [held in record.message for record in caplog.records if "could not erase" in record.message] == [True]
    assert metrics(services)["olai_erasure_failures_total", "refused"] == 1
    assert metrics(services)["olai_pending_erasures",] == 1

    client.disable_object_legal_hold(bucket, scan, version)
    delete_and_clean_up(services, held)
    assert (versions(services), metrics(services)["olai_pending_erasures",]) == ([], 0)
