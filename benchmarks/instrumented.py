"""The `olai` command, noting each request to S3 in the file LEDGER. With SLEEPS, the stages only sleep."""

import json
import os
import time
from pathlib import Path

from urllib3 import PoolManager

from olai.pipeline.stages import STAGES
from olai_cli.main import main


def _noted(urlopen):
    def request(pool, method, url, body=None, **options):
        response = urlopen(pool, method, url, body=body, **options)
        sent = (options.get("headers") or {}).get("Content-Length", 0)
        with Path(os.environ["LEDGER"]).open("a") as ledger:
            print(method, sent, response.headers.get("Content-Length", 0), file=ledger)
        return response

    return request


def _sleeping(seconds):
    return lambda *_: time.sleep(seconds) or {}


PoolManager.urlopen = _noted(PoolManager.urlopen)
STAGES.update({name: _sleeping(seconds) for name, seconds in json.loads(os.environ.get("SLEEPS", "{}")).items()})

if __name__ == "__main__":
    main()
