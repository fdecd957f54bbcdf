"""The `olai` command, with one stage that misbehaves on pages of certain widths until the test cures them."""

import itertools
import os
import signal
import time
from enum import IntEnum
from pathlib import Path

from olai.pipeline.methods import METHODS
from olai.pipeline.stages import STAGES
from olai_cli.main import main
from tests.support import scans

STAGE = list(METHODS)[1]
_heights = itertools.count(121)


class Fault(IntEnum):
    KILLS = 301
    HANGS = 302
    CRASHES = 303
    EXHAUSTS_MEMORY = 304


class Trap:
    """A page that springs its fault at `STAGE`. Its height tells it from other traps."""

    def __init__(self, folder, fault):
        self._size = (int(fault), next(_heights))
        self._stem = Path(folder) / "{}x{}".format(*self._size)
        self.page = scans.page(size=self._size)

    @property
    def sprung(self):
        """How many times."""
        marks = self._stem.with_suffix(".sprung")
        return marks.stat().st_size if marks.exists() else 0

    def cure(self):
        self._stem.with_suffix(".cured").touch()

    def relapse(self):
        self._stem.with_suffix(".cured").unlink()


def _with_faults(stage):
    def run(draft, *arguments):
        stem = Path(os.environ["TRAPS"]) / f"{draft.page.width}x{draft.page.height}"
        cured = stem.with_suffix(".cured")
        if draft.page.width in list(Fault) and not cured.exists():
            with stem.with_suffix(".sprung").open("a") as marks:
                marks.write(".")
            match draft.page.width:
                case Fault.KILLS:
                    os.kill(os.getpid(), signal.SIGKILL)
                case Fault.CRASHES:
                    raise ZeroDivisionError
                case Fault.EXHAUSTS_MEMORY:
                    raise MemoryError
            while not cured.exists():
                time.sleep(0.02)
        return stage(draft, *arguments)

    return run


if "TRAPS" in os.environ:  # also in pool processes that are spawned, not forked
    STAGES[STAGE] = _with_faults(STAGES[STAGE])
if __name__ == "__main__":
    main()
