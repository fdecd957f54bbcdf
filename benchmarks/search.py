"""Search with a million pages stored, against a thousand."""

import argparse

from benchmarks.record import FEW, milliseconds
from benchmarks.stacks import STACKS, stack
from olai_shared.record.search import _terms

PAGES_A_JOB = 100
WORDS = {"கணக்கு": 1, "பக்கம்": 2, "நகர்": 10, "தெரு": 100, "பெயர்": 1000, "கிளை": 30_000, "எண்": 10**9}
"""Each stem is followed by the page's number, modulo this."""
QUERIES = {
    "a word on every page": "கணக்கு0",
    "on one in 100": "தெரு7",
    "on one in 1,000": "பெயர்507",
    "on one in 30,000": "கிளை507",
    "on one page": "எண்507",
    "on none": "இல்லை",
    "a common word and a rare one": "கணக்கு0 எண்507",
    "two common words": "பக்கம்1 நகர்7",
    "two common words that never meet": "பக்கம்0 நகர்7",
    "the start of a common word": "நகர்*",
}


def fill(database, count):
    """Pages of one tenant, with seven words each."""

    def numbers(last):
        return f"WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < {last - 1})"

    def joined(stems, positions=False):
        words = enumerate(zip(stems, WORDS.values(), strict=True), 1)
        return " || ".join(
            f"'{stem}' || (i - i / {every} * {every}) || '{f':{place}' * positions} '" for place, (stem, every) in words
        )

    with database.connection() as connection:
        run, postgres = connection.exec_driver_sql, connection.dialect.name == "postgresql"
        terms = joined(_terms("default", [*WORDS]), postgres)
        place = f"'job' || (i / {PAGES_A_JOB}), i"
        if postgres:  # An index is built far sooner than it is grown, and a replica checks no foreign keys.
            index = run("SELECT indexdef FROM pg_indexes WHERE indexname = 'readings_index'").scalar()
            run("DROP INDEX readings_index; SET session_replication_role = replica")
            terms = f"({terms})::tsvector"
        else:
            run("PRAGMA cache_size = -200000")
        run(
            f"INSERT INTO jobs (id, tenant, status, filename, created_at, updated_at) {numbers(count // PAGES_A_JOB)}"
            " SELECT 'job' || i, 'default', 'succeeded', 'scan.pdf', i, i FROM n"
        )
        run(f"INSERT INTO pages (job_id, number, state, indexed) {numbers(count)} SELECT {place}, 'done', true FROM n")
        run(
            f"INSERT INTO readings (job_id, page, tenant, outcome, broken, read_at, sample, text, terms)"
            f" {numbers(count)}"
            f" SELECT {place}, 'default', 'clean', false, i, '[]', {joined(WORDS)}, {terms} FROM n"
        )
        if postgres:
            run(index)
            run("VACUUM ANALYZE")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=1_000_000)
    parser.add_argument("--stack", choices=STACKS, nargs="+", default=STACKS)
    flags = parser.parse_args()
    for kind in flags.stack:
        with stack(kind) as small, stack(kind) as large:
            for deployment, count in ((small, FEW), (large, flags.pages)):
                fill(deployment.services.database, count)
                deployment.start_api()
            for name, query in QUERIES.items():
                clients, path = [small.http(), large.http()], f"/v1/search?q={query}"
                hits = " and ".join(str(len(http.get(path).json()["hits"])) for http in clients)
                few, many = milliseconds(clients, path)
                print(f"{kind:10}{name:34}{many:7.1f} ms, {many / few:5.2f} times; {hits} hits", flush=True)


if __name__ == "__main__":
    main()
