"""Behind a real nginx, under a path prefix."""

import io

import httpx
import pytest

from olai.crops import Crops
from olai.results import Page
from olai_api.client import ApiError, Client
from olai_api.downloads import HELD_BYTES
from tests.support import scans
from tests.support.deployment import post
from tests.support.record import split

PROTOCOLS = {"HTTP/1.0": "", "HTTP/1.1": "proxy_http_version 1.1;"}


def long_job(services, tenant):
    """Of three pages, each of which is more than the API holds back."""
    spec, chains = split(services, 3, tenant=tenant)
    for chain in chains:
        page = Page(number=chain.ticket.page, warnings=["x" * HELD_BYTES])
        services.files(spec.id).put_result(page, Crops())
        services.work.finish(spec, chain.ticket, page)
    return spec.id


def test_the_addresses_that_the_api_gives_keep_the_prefix(service, nginx, http):
    assert "servers" not in http.get("/openapi.json").json()
    http.base_url = nginx(service.url).url
    accepted = post(http, scans.document())

    assert accepted.headers["Location"] == f"/olai/v1/jobs/{accepted.json()['id']}"
    assert http.get(accepted.url.join(accepted.headers["Location"])).json()["id"] == accepted.json()["id"]
    assert http.get("/openapi.json").json()["servers"] == [{"url": "/olai"}]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_export_that_is_cut_short_never_passes_for_whole(service, nginx, protocol):
    services, tenant = service.services, f"cut-{protocol[-1]}"
    job = long_job(services, tenant)
    key, url = service.new_key(tenant), nginx(service.url, PROTOCOLS[protocol]).url
    with Client(url, key, patience=0) as client:
        assert len(client.result(job).pages) == 3
        services.objects.remove([name for name in service.objects(job) if "pages/00003" in name])

        with pytest.raises(ApiError):
            client.download_result(job, io.BytesIO())
    with pytest.raises((httpx.RemoteProtocolError, httpx.HTTPStatusError)):
        service.http(key).get(f"{url}/v1/jobs/{job}/result").raise_for_status()
