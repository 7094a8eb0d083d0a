"""Runs `navledger` in a copy of a process that has loaded the service already, which saves seconds each time."""

import contextlib
import multiprocessing
import multiprocessing.forkserver
import os
import sys
import tempfile
from pathlib import Path

CAN_FORK = sys.platform == "linux"


def _run(arguments, environment, printed, errors):
    from navledger.adapters.cli import main

    sys.stdout = os.fdopen(os.dup(printed.fileno()), "w", buffering=1)
    sys.stderr = errors.open("w", buffering=1)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None  # The test may have set TMPDIR.
    sys.argv = ["navledger", *map(str, arguments)]
    main()


class ForkedCommand:
    """It has those of `subprocess.Popen`'s attributes that the tests use."""

    def __init__(self, arguments, environment, errors):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__, "tests.preloaded"])
        with contextlib.chdir(Path(__file__).parents[1]):  # The fork server imports from its working folder.
            multiprocessing.forkserver.ensure_running()
        reading, writing = context.Pipe(duplex=False)
        with reading, writing:
            self._process = context.Process(target=_run, args=(arguments, environment, writing, errors))
            self._process.start()
            self.stdout = os.fdopen(os.dup(reading.fileno()), encoding="utf-8")
        self.pid, self.kill = self._process.pid, self._process.kill

    @property
    def returncode(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.returncode is not None, "the command did not end"
        return self.returncode

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdout.close()
        self.kill()
