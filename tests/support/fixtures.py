"""Fixtures for real servers. Imports are inside them, so that the engine's tests do not pay for these."""

import os
from contextlib import ExitStack, contextmanager

import pytest


def _running(name, *arguments):
    from tests.support import servers

    with ExitStack() as stack:
        try:
            server = stack.enter_context(getattr(servers, name)(*arguments))
        except servers.NotInstalledError as error:
            (pytest.fail if os.environ.get("REQUIRE_SERVERS") else pytest.skip)(str(error))
        yield server


@pytest.fixture(scope="session")
def postgres():
    yield from _running("Postgres")


@pytest.fixture(scope="session")
def s3():
    yield from _running("S3")


@pytest.fixture(scope="session")
def pgbouncer(postgres):
    yield from _running("PgBouncer", postgres)


@pytest.fixture
def nginx():
    """Starts one in front of a URL."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(contextmanager(_running)("Nginx", *arguments))


@pytest.fixture
def broker():
    yield from _running("Redis")


@pytest.fixture(scope="session")
def receiver():
    from tests.support.receiver import Receiver

    with Receiver() as server:
        yield server


@pytest.fixture(params=["embedded", "cluster"])
def stores(request):
    """Settings for a folder and SQLite, then for S3 and PostgreSQL."""
    if request.param == "embedded":
        yield {}
        return
    with request.getfixturevalue("postgres").temporary_database() as database:
        yield database | request.getfixturevalue("s3").new_bucket()


@pytest.fixture
def deploy(tmp_path, broker):
    """Makes this test's own deployment, with nothing running but a broker."""
    from tests.support.deployment import QUICK, Deployment

    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Deployment(tmp_path, broker_url=broker.url, **QUICK | settings))


@pytest.fixture(scope="session")
def service(tmp_path_factory, receiver):
    """An API and two worker processes that tests share, each as a tenant of its own."""
    from tests.support.deployment import QUICK, Deployment
    from tests.support.servers import Redis

    settings = QUICK | receiver.settings | {"max_upload_mb": 2, "max_pages": 40, "max_megapixels": 4, "api_threads": 8}
    with Redis() as redis, Deployment(tmp_path_factory.mktemp("service"), broker_url=redis.url, **settings) as shared:
        shared.new_key()
        shared.start_worker(concurrency=2)
        shared.start_api()
        yield shared


@pytest.fixture
def key(service):
    return service.new_key()


@pytest.fixture
def http(service, key):
    return service.http(key)


@pytest.fixture
def client(service, key):
    return service.client(key)
