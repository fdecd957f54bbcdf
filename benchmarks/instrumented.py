"""The `olai` command, noting each call to S3 in the file LEDGER. With SLEEPS, the stages only sleep: a simulation."""

import json
import os
import time
from pathlib import Path

from olai.stages import STAGES
from olai_cli.main import main
from olai_shared.objects.s3 import S3Store


def _note(call, size):
    with Path(os.environ["LEDGER"]).open("a") as ledger:
        print(call, size, file=ledger)


def _noted(call, size_of):
    method = getattr(S3Store, call)

    def run(*arguments, **options):
        result = method(*arguments, **options)
        _note(call, size_of(arguments, result))
        return result

    setattr(S3Store, call, run)


def _sleeping(seconds):
    def stage(*_):
        time.sleep(seconds)
        return {}

    return stage


_noted("put", lambda arguments, _: arguments[3])
_noted("get", lambda _, result: len(result))
for name in ("as_file", "exists", "remove", "erase"):
    _noted(name, lambda *_: 0)
STAGES.update({name: _sleeping(seconds) for name, seconds in json.loads(os.environ.get("SLEEPS", "{}")).items()})

if __name__ == "__main__":
    main()
