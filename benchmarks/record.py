"""Status and list requests with a million jobs stored, against a thousand."""

import statistics
import time

from benchmarks.stacks import STACKS, stack
from olai.corrections import Doubt

FEW, MANY = 1_000, 1_000_000
REPEATS = 101
DOUBT = Doubt(
    target="word:0", kind="word", text="", confidence=0, alternatives=[], box=(0, 0, 1, 1), script="ta", reasons=[]
).model_dump_json()
KNOWN = f"{507:032x}"
REQUESTS = {
    "status": f"/v1/jobs/{KNOWN}",
    "list": "/v1/jobs",
    "list from a cursor": f"/v1/jobs?cursor={KNOWN}",
    "list of a common status": "/v1/jobs?status=succeeded",
    "list of a status that none has": "/v1/jobs?status=failed",
    "list by idempotency key": "/v1/jobs?idempotency_key=key-507",
    "list by a file name that none has": "/v1/jobs?filename=absent",
    "review queue": "/v1/review",
}


def fill(database, first, last):
    """Ended jobs of one tenant, each with a page and a word to review."""
    numbers = f"WITH RECURSIVE n(i) AS (SELECT {first} UNION ALL SELECT i + 1 FROM n WHERE i < {last})"
    with database.transaction() as connection:
        job = "printf('%032x', i)" if connection.dialect.name == "sqlite" else "lpad(to_hex(i), 32, '0')"
        for table, values in {
            "jobs (id, tenant, status, filename, size, options, priority, idempotency_key, page_count, pages_done, "
            "created_at, updated_at, ended_at)": "'default', 'succeeded', 'scan-' || i || '.jpg', 1, '{}', 'normal', "
            "'key-' || i, 1, 1, i, i, i",
            "pages (job_id, number, state)": "1, 'done'",
            "doubts (job_id, page, place, tenant, rank, doubt)": f"1, 0, 'default', i - i / 997 * 997, '{DOUBT}'",
        }.items():
            connection.exec_driver_sql(f"INSERT INTO {table} {numbers} SELECT {job}, {values} FROM n")
        connection.exec_driver_sql("ANALYZE")


def milliseconds(http, path):
    times = []
    while len(times) < REPEATS and (len(times) < 5 or sum(times) < 3):
        start = time.perf_counter()
        http.get(path).raise_for_status()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def main():
    for kind in STACKS:
        with stack(kind) as deployment:
            deployment.start_api()
            http, database = deployment.http(), deployment.services.database
            fill(database, 1, FEW)
            before = {name: milliseconds(http, path) for name, path in REQUESTS.items()}
            fill(database, FEW + 1, MANY)
            for name, path in REQUESTS.items():
                after = milliseconds(http, path)
                print(f"{kind:9}{name:36}{after:7.1f} ms, {after / before[name]:.1f} times", flush=True)


if __name__ == "__main__":
    main()
