"""Status and list requests with a million jobs stored, against a thousand."""

import argparse
import statistics
import time

from benchmarks.stacks import STACKS, stack
from olai.corrections import Doubt

FEW, REPEATS = 1_000, 61
DOUBT = Doubt(
    target="word:0", kind="word", text="", confidence=0, alternatives=[], box=(0, 0, 1, 1), script="ta", reasons=[]
).model_dump_json()
OLD, ITS_TIME = f"{507_000_000:014x}{0:018}", "1970-01-01T00:08:27Z"
"""Job 507. Each was made as many seconds after 1970 began as its number."""
REQUESTS = {
    "status": f"/v1/jobs/{OLD}",
    "list": "/v1/jobs",
    "list from a cursor": f"/v1/jobs?cursor={OLD}",
    "list of a common status": "/v1/jobs?status=succeeded",
    "list of a status that none has": "/v1/jobs?status=failed",
    "list by idempotency key": "/v1/jobs?idempotency_key=key-507",
    "list since a time": f"/v1/jobs?since={ITS_TIME}",
    "list until a time": f"/v1/jobs?until={ITS_TIME}",
    "list by a common name": "/v1/jobs?filename=scan",
    "list by a name that none has": "/v1/jobs?filename=absent",
    "the same, with status and time": f"/v1/jobs?filename=absent&status=succeeded&since={ITS_TIME}",
    "review queue": "/v1/review",
    "review queue of a job": f"/v1/review?job={OLD}",
    "metrics": "/metrics",
}
ROWS = {
    "jobs (id, tenant, status, filename, folded_name, size, options, priority, idempotency_key, page_count, "
    "pages_done, created_at, updated_at, ended_at)": "'default', 'succeeded', 'Scan-' || i || '.jpg', "
    "'scan-' || i || '.jpg', 1, '{}', 'normal', 'key-' || i, 1, 1, i, i, i",
    "pages (job_id, number, state)": "1, 'done'",
    "doubts (job_id, page, place, tenant, rank, doubt)": f"1, 0, 'default', i - i / 997 * 997, '{DOUBT}'",
}


def fill(database, count):
    """Ended jobs of one tenant, each with a page and a word to review."""
    numbers = f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})"
    with database.connection() as connection:
        if sqlite := connection.dialect.name == "sqlite":
            job, haste = "printf('%014x', i * 1000000)", "PRAGMA cache_size = -200000"
        else:  # a replica checks no foreign keys
            job, haste = "lpad(to_hex(i * 1000000::bigint), 14, '0')", "SET session_replication_role = replica"
        connection.exec_driver_sql(haste)
        for table, values in ROWS.items():
            connection.exec_driver_sql(f"INSERT INTO {table} {numbers} SELECT {job} || '{0:018}', {values} FROM n")
        if not sqlite:
            connection.exec_driver_sql("VACUUM ANALYZE")  # as PostgreSQL soon would; nothing analyses SQLite


def milliseconds(clients, path):
    """The median for each. They take turns, so that whatever else the machine does slows both alike."""

    def once(http):
        start = time.perf_counter()
        http.get(path).raise_for_status()
        return 1000 * (time.perf_counter() - start)

    return map(statistics.median, zip(*([once(http) for http in clients] for _ in range(REPEATS)), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1_000_000)
    parser.add_argument("--stack", choices=STACKS, nargs="+", default=STACKS)
    flags = parser.parse_args()
    for kind in flags.stack:
        with stack(kind) as small, stack(kind) as large:
            for deployment, count in ((small, FEW), (large, flags.jobs)):
                fill(deployment.services.database, count)
                deployment.start_api()
            for name, path in REQUESTS.items():
                few, many = milliseconds([small.http(), large.http()], path)
                print(f"{kind:10}{name:32}{many:7.1f} ms, {many / few:.2f} times", flush=True)
            start, _ = time.perf_counter(), list(large.client().jobs(filename="absent"))
            print(f"{kind:10}a name that none has, through every cursor: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
