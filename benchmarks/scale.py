"""What a page asks of the broker, the database and the object store; then a simulation with many workers."""

import argparse
import json
import sys
import tempfile
from collections import Counter

import cv2
import numpy as np
from sqlalchemy import text

import olai
from benchmarks.stacks import add_workers, cpu_ms, read_all, stack
from benchmarks.synthetic import a4
from olai_shared.messages import SPLIT

INSTRUMENTED = (sys.executable, "-m", "benchmarks.instrumented")
PROCESSES_A_WORKER, WARM_UP = 8, 4
TINY = cv2.imencode(".png", np.full((64, 64), 255, np.uint8))[1].tobytes()
DATABASE = """
SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint AS "database commits that write",
       pg_current_wal_lsn() - '0/0' AS "database log bytes"
"""
CONNECTIONS = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"


def meters(deployment):
    """Every running total."""
    totals = Counter({f"CPU ms, {part}": ms for part, ms in cpu_ms(deployment).items()})
    with deployment.services.database.connection() as connection:
        totals.update({name: int(total) for name, total in connection.execute(text(DATABASE)).mappings().one().items()})
    broker = deployment.servers["broker"].client.info("stats")
    totals["broker commands"] = broker["total_commands_processed"]
    totals["broker bytes"] = broker["total_net_input_bytes"] + broker["total_net_output_bytes"]
    for method, sent, got in map(str.split, (deployment.folder / "ledger").read_text().splitlines()):
        totals.update({f"object {method} requests": 1, "object bytes sent": int(sent), "object bytes got": int(got)})
    return totals


def run(scans, warm_up, workers):
    """Prints each meter's rise a page. Each of `workers` is a dict of variables. Returns the pages a second."""
    with stack("cluster") as deployment:
        ledger = {"LEDGER": str(deployment.folder / "ledger")}
        command = [*INSTRUMENTED, "api", "--port", deployment.port, "--processes", 1]
        deployment.api = deployment.start(command, deployment.env() | ledger)
        add_workers(deployment, *(ledger | variables for variables in workers), command=INSTRUMENTED)
        deployment.await_api()
        read_all(client := deployment.client(), scans[:warm_up])
        before, seconds = meters(deployment), read_all(client, scans)
        for name, rise in sorted((meters(deployment) - before).items()):
            print(f"  {name:30}{rise / len(scans):14,.1f}")
        with deployment.services.database.connection() as connection:
            print(f"  {connection.scalar(text(CONNECTIONS))} database connections in all", flush=True)
        return len(scans) / seconds


def measure(paths, stages):
    print("For each A4 page, as a job of its own, when a worker takes its own next tasks:")
    run(paths, WARM_UP, [{}])
    print("When every task goes to another process, as in a large fleet:")
    run(paths, WARM_UP, [{"OLAI_QUEUES": ",".join([SPLIT, *stages][first::2])} for first in (0, 1)])


def simulate(processes, rounds, sleeps):
    seconds = sum(sleeps.values())
    print(f"Simulation: {processes} worker processes, and tiny pages whose stages sleep {seconds:.1f} s in all:")
    worker = {"OLAI_CONCURRENCY": str(PROCESSES_A_WORKER), "SLEEPS": json.dumps(sleeps)}
    rate = run([TINY] * (rounds * processes), processes, [worker] * (processes // PROCESSES_A_WORKER))
    print(f"  {rate:.1f} pages a second, {rate * seconds / processes:.0%} of what the sleeps allow", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=20, help="real ones; 0 leaves them out")
    parser.add_argument("--workers", type=int, nargs="*", default=[32, 64], choices=range(8, 129, 8), metavar="N")
    parser.add_argument("--rounds", type=int, default=6, help="simulated pages for each worker")
    parser.add_argument("--seconds", type=float, default=8, help="that a simulated page sleeps")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = a4.write(folder, flags.pages or 1)
        stages = {stage.name: stage.ms for stage in olai.read(paths[0], script="ta").pages[0].stages}
        if flags.pages:
            measure(paths, stages)
    sleeps = {name: flags.seconds * ms / sum(stages.values()) for name, ms in stages.items()}
    for processes in flags.workers:
        simulate(processes, flags.rounds, sleeps)


if __name__ == "__main__":
    main()
