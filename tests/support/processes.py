"""Processes that tests start, and waiting for things to happen."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support.forking import Forked

ROOT = Path(__file__).resolve().parents[2]
OLAI = (sys.executable, "-m", "olai_cli")

# A shell's background job ignores Ctrl-C, and would hand that on to the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def environment(**variables):
    """This process's, without any setting that could point at a real deployment or a proxy."""
    kept = {k: v for k, v in os.environ.items() if not re.fullmatch(r"(OLAI|AWS)_.*|.*_PROXY", k.upper())}
    kept.pop("PYTHONDONTWRITEBYTECODE", None)  # hundreds of processes would each compile Olai
    return kept | {name: str(value) for name, value in variables.items()}


def olai(*arguments, env=None, cwd=ROOT):
    """Runs the command to its end."""
    command = [*OLAI, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = Forked(command, env or environment(), cwd, *outputs)
        try:
            status = process.wait(180)
        finally:
            process.send_signal(signal.SIGKILL)
        return subprocess.CompletedProcess(command, status, *(path.read_text("utf-8") for path in outputs))


def eventually(condition, seconds=90, ignoring=()):
    """The first true value of `condition`. The time limit is only there to end a test that has failed."""
    give_up = time.monotonic() + seconds
    while time.monotonic() < give_up:
        with suppress(*ignoring):
            if value := condition():
                return value
        time.sleep(0.05)
    value = condition()
    assert value, f"still not so after {seconds} seconds"
    return value


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A command in a session of its own, which can be stopped and started again. Its output goes to `log`."""

    def __init__(self, command, log, env=None, **options):
        self.command, self.log = [str(part) for part in command], log
        self._options = {"env": env or environment(), "cwd": ROOT, "stdin": subprocess.DEVNULL, **options}
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(self.command, stdout=log, stderr=log, start_new_session=True, **self._options)

    def family(self):
        """It and its descendants."""
        own = psutil.Process(self.popen.pid)
        return [own, *own.children(recursive=True)]

    def kill(self):
        if self.popen.poll() is None:
            with suppress(ProcessLookupError):  # a forked one is reaped a moment before we hear of it
                os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()

    def stop(self, number=signal.SIGTERM):
        self.popen.send_signal(number)
        return self.popen.wait(90)


class ForkedProcess(Process):
    """One of `python -m`, which starts at once. What it has imported, and so its memory, is not typical."""

    def start(self):
        self.popen = Forked(self.command, self._options["env"], ROOT, self.log, self.log)
