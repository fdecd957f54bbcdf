import io
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import update

from olai_shared.record import tables
from olai_shared.record.assets import Pins
from olai_worker.cleanup import clean_up
from tests.support.record import DESK, accept


def store(services, name, version, tenant="acme"):
    asset = services.assets.reserve(tenant, "lexicon", version, {})
    services.asset_files(asset).put("lexicon", io.BytesIO(version.encode()))
    return services.assets.publish(tenant, "lexicon", name, asset).id if name else asset


def clean_up_later(services):
    with services.database.connection() as connection:
        connection.execute(update(tables.assets).where(tables.assets.c.tidy_at.is_not(None)).values(tidy_at=0))
    clean_up(services)


def test_a_version_is_erased_only_once_neither_a_name_nor_a_job_has_it(services):
    def kept():
        return [name for name, asset in versions.items() if services.objects.exists(f"assets/{asset}/v1.lexicon")]

    versions = {version: store(services, "towns", version) for version in ("pinned", "replaced", "current")}
    versions |= {"abandoned": store(services, None, "abandoned"), "theirs": store(services, "towns", "theirs", "other")}
    pins = Pins(lexicons={"template": versions["pinned"]})
    spec, _ = accept(services, pins=pins)
    clean_up(services)
    assert kept() == list(versions)

    clean_up_later(services)
    assert (kept(), services.assets.pinned(spec.id)) == (["pinned", "current", "theirs"], pins)
    services.jobs.delete(spec.id)
    services.assets.retire(DESK, "lexicon", "towns")
    clean_up_later(services)
    assert (kept(), services.assets.unwanted()) == (["theirs"], [])


def test_of_versions_stored_at_once_one_has_the_name_and_the_others_can_go(services):
    with ThreadPoolExecutor(6) as pool:
        ids = list(pool.map(lambda version: store(services, "towns", version), "abcdef"))
    clean_up_later(services)

    (current,) = services.assets.current("acme", "lexicon").values()
    assert [asset for asset in ids if services.objects.exists(f"assets/{asset}/v1.lexicon")] == [current.id]
