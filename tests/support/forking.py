"""Python commands that start at once, forked from a process that has imported Olai and done nothing else.

Tests start well over a hundred, and each would otherwise spend a second or two on the same imports.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
from contextlib import suppress

_CONTEXT = multiprocessing.get_context("forkserver")
# Not olai_worker.app, which reads its settings as it is imported.
_CONTEXT.set_forkserver_preload(
    [
        *("olai_cli.main", "olai_cli.reading", "olai_cli.sending", "olai_api.server", "olai_worker.runner"),
        *("celery.apps.worker", "celery.concurrency.prefork", "celery.worker.consumer", "kombu.transport.redis"),
        *("gunicorn.workers.gthread", "olai_shared.objects.s3", "onnxruntime", "psycopg", "pypdfium2", "rich.progress"),
        *("sqlalchemy.dialects.postgresql", "sqlalchemy.dialects.sqlite"),
        "pytest",  # a child imports its parent's main module
    ]
)


class Forked:
    """`python -m MODULE ...` in a session of its own, with the face of a `Popen`. Its output is added to two files."""

    def __init__(self, command, env, cwd, stdout, stderr):
        _python, _m, *arguments = command
        settled, settle = _CONTEXT.Pipe(duplex=False)
        self._process = _CONTEXT.Process(target=_become, args=(arguments, env, cwd, stdout, stderr, settle))
        with settled, settle:
            self._process.start()
            settle.close()
            settled.recv()  # from now on its group can be signalled
        self.args, self.pid = command, self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


def _become(arguments, env, cwd, stdout, stderr, settle):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for path, stream in ((stdout, sys.stdout), (stderr, sys.stderr)):
        with path.open("ab") as file:
            os.dup2(file.fileno(), stream.fileno())
    with settle:
        settle.send(None)
    sys.argv = arguments
    runpy.run_module(arguments[0], run_name="__main__")
