import pytest

from tests.faults.run import run
from tests.support.deployment import QUICK

STACKS = {
    "embedded": {},
    "cluster": {
        "broker": "broker",
        "database": "postgres",
        "pooler": "pgbouncer",
        "objects": "s3",
        "make_proxy": "nginx",
    },
}


@pytest.mark.parametrize("stack", STACKS)
def test_no_page_is_lost_doubled_or_stuck_whatever_dies(stack, tmp_path_factory, request):
    servers = {part: request.getfixturevalue(fixture) for part, fixture in STACKS[stack].items()}
    report = run(tmp_path_factory.mktemp("faults"), servers, pages=64, rounds=1, outage_seconds=2, **QUICK)

    assert not report.wrong
    assert (report.pages, report.faults) == (64, 10 if servers else 8)
    assert report.corrections > 0
    assert report.restarts > 0
