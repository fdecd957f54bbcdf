"""What one page asks of the broker, the database and the object store; then a simulation with many workers."""

import argparse
import json
import sys
import tempfile
from collections import Counter

import cv2
import numpy as np
from sqlalchemy import text

import olai
from benchmarks.stacks import cpu_seconds, read_all, stack, start_workers
from benchmarks.synthetic import a4

INSTRUMENTED = (sys.executable, "-m", "benchmarks.instrumented")
DATABASE = """
SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint AS "database write transactions",
       pg_current_wal_lsn() - '0/0' AS "database log bytes",
       pg_database_size(current_database()) AS "database bytes"
"""


def meters(deployment, workers):
    """Every running total."""
    servers, ledger = deployment.servers, deployment.folder / "ledger"
    with deployment.services.database.connection() as connection:
        totals = Counter(
            {name: float(value) for name, value in connection.execute(text(DATABASE)).one()._mapping.items()}
        )
    broker = servers["broker"].client.info("stats")
    totals["broker commands"] = broker["total_commands_processed"]
    totals["broker bytes"] = broker["total_net_input_bytes"] + broker["total_net_output_bytes"]
    for call, size in map(str.split, ledger.read_text().splitlines() if ledger.exists() else []):
        totals.update({f"objects {call} calls": 1, f"objects {call} bytes": int(size)})
    processes = {name: [server.process] for name, server in servers.items()} | {
        "api": [deployment.api],
        "workers": workers,
    }
    totals.update({f"{name} CPU ms": 1000 * sum(map(cpu_seconds, group)) for name, group in processes.items()})
    return totals


def run(scans, processes, **variables):
    """Pages a second, and each meter's rise a page."""
    with stack("cluster") as deployment:
        variables["LEDGER"] = str(deployment.folder / "ledger")
        command = [*INSTRUMENTED, "api", "--port", deployment.port, "--processes", 1]
        deployment.api = deployment.start(command, deployment.env() | variables)
        count = max(processes // 8, 2)
        workers = start_workers(deployment, count, processes // count, INSTRUMENTED, **variables)
        deployment.await_api()
        read_all(client := deployment.client(), scans[: 2 * processes])
        before = meters(deployment, workers)
        seconds = read_all(client, scans)
        return len(scans) / seconds, {
            name: rise / len(scans) for name, rise in (meters(deployment, workers) - before).items()
        }


def show(costs):
    for name, cost in sorted(costs.items()):
        print(f"  {name:32}{cost:12,.1f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=[8, 32, 64], help="multiples of 8")
    parser.add_argument("--seconds", type=float, default=6, help="that a simulated page sleeps")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = a4.write(folder, 60)
        print("A real A4 page, as a job of its own, with two workers:")
        show(run(paths, 2)[1])
        stages = olai.read(paths[0], script="ta").pages[0].stages

    sleeps = {stage.name: args.seconds * stage.ms / sum(stage.ms for stage in stages) for stage in stages}
    tiny = cv2.imencode(".png", np.full((64, 64), 255, np.uint8))[1].tobytes()
    for workers in args.workers:
        rate, costs = run([tiny] * (10 * workers), workers, SLEEPS=json.dumps(sleeps))
        print(
            f"Simulated, {workers} workers: {rate:.1f} pages a second, {rate * args.seconds / workers:.0%} of the ideal"
        )
        show({name: cost for name, cost in costs.items() if "bytes" not in name})


if __name__ == "__main__":
    main()
