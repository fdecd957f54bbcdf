"""The API's peak memory as it exports a batch of 5,000 forms, against one of 500. Linux only."""

import argparse
import tempfile
import time

from sqlalchemy import insert, select

from benchmarks.memory import peak_mb
from benchmarks.stacks import add_workers, stack, succeeded
from olai.crops import Crops
from olai.export.table import WRITERS
from olai_shared.record import tables
from tests.forms import FOLDER
from tests.support.templates import store_card


def fill(services, job, batch, count):
    """Copies of a job that was read and corrected."""
    page, ids = services.files(job).page(1), [f"{count:016x}{number:016x}" for number in range(count)]
    for copy in ids:
        services.files(copy).put_result(page, Crops())
    with services.database.transaction() as connection:
        for table in (tables.jobs, tables.pages, tables.pins, tables.corrections):
            key, own = ("id", {"batch": batch, "idempotency_key": None}) if table is tables.jobs else ("job_id", {})
            rows = connection.execute(select(table).filter_by(**{key: job})).all()
            connection.execute(insert(table), [row._asdict() | own | {key: copy} for copy in ids for row in rows])
        times = {"created_at": time.time(), "updated_at": time.time()}
        connection.execute(insert(tables.batches).values(tenant="default", name=batch, first_job=ids[0], **times))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", type=int, default=5000)
    most = parser.parse_args().forms
    sizes = most // 10, most
    with stack("embedded") as deployment:
        api = deployment.start_api()
        add_workers(deployment, {})
        store_card(client := deployment.client())
        job = succeeded(client.wait(client.submit(FOLDER / "filled.png", template="card", batch="1")["id"]))["id"]
        client.correct(job, 1, "field:town", "யாழ்ப்பாணம்")
        for size in sizes:
            fill(deployment.services, job, str(size), size)
        deployment.workers[0].kill()
        for format in WRITERS:
            api.kill()  # A process's peak never falls.
            api, peaks = deployment.start_api(), []
            for size in (1, *sizes):
                with tempfile.TemporaryFile() as file:
                    client.download_batch(str(size), file, format)
                    written = file.tell()
                _, serving = api.family()  # The parent's peak is higher, and would hide any growth.
                peaks.append(peak_mb(serving))
            shown = ", ".join(f"{peak:.1f} MB for {size:,}" for size, peak in zip((1, *sizes), peaks, strict=True))
            print(f"{format:6}{shown}: {peaks[2] / peaks[1]:.2f} times; {written / 1e6:.1f} MB written", flush=True)


if __name__ == "__main__":
    main()
