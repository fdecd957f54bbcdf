"""Child processes that cannot outlive their parent, however it dies."""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

RESTART_SECONDS = 1


class Child:
    """A command in a process group of its own, beside a shell that kills the group once our end of a pipe closes.

    Being in another group also keeps Ctrl-C from the command, so the parent chooses the order of stopping.
    """

    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self.name, self._command, self._environment = name, command, environment
        self._start()

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    def restart(self) -> None:
        self.kill()
        time.sleep(RESTART_SECONDS)
        self._start()

    def terminate(self) -> None:
        self._process.terminate()

    def wait(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)

    def kill(self) -> None:
        """The command, and whatever it started."""
        if self._guard.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
        self._process.wait()

    def _start(self) -> None:
        self._guard = subprocess.Popen(["/bin/sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE, process_group=0)
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            process_group=self._guard.pid,
        )
