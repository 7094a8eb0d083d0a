"""Runs Python code in a copy of a process that has loaded navledger already, which saves seconds each time."""

import contextlib
import multiprocessing
import multiprocessing.forkserver
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

CAN_FORK = sys.platform == "linux"


@cache
def fork_server():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "tests.preloaded"])
    with contextlib.chdir(Path(__file__).parents[1]):  # It imports from its working folder.
        multiprocessing.forkserver.ensure_running()
    return context


def _opened(end_of_pipe, mode):
    with end_of_pipe:
        return os.fdopen(os.dup(end_of_pipe.fileno()), mode)


def _standard_stream(number, file, mode):
    with file:
        return os.fdopen(os.dup2(file.fileno(), number), mode, buffering=1)


def _run(code, arguments, environment, stdin, stdout, errors):
    sys.stdin, sys.stdout = _standard_stream(0, stdin, "r"), _standard_stream(1, stdout, "w")
    sys.__stdout__ = sys.stdout  # A worker keeps only the buffer, which would close with its wrapper.
    if errors:
        sys.stderr = _standard_stream(2, errors.open("w"), "w")
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None  # The test may have set TMPDIR.
    sys.argv = ["-c", *map(str, arguments)]
    exec(code, {})


class ForkedPython:
    """Stands for `Popen([python, "-c", code, *arguments])` with pipes, and has what the tests use of that."""

    def __init__(self, code, *arguments, env=None, errors=None):
        context = fork_server()
        (its_input, writing), (reading, its_output) = context.Pipe(duplex=False), context.Pipe(duplex=False)
        given = (code, arguments, dict(env or os.environ), its_input, its_output, errors)
        with its_input, its_output:
            self._process = context.Process(target=_run, args=given)
            self._process.start()
        self.stdin, self.stdout = _opened(writing, "wb"), _opened(reading, "rb")
        self.pid, self.kill = self._process.pid, self._process.kill

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.returncode is not None, "the process did not end"
        return self.returncode

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdout.close()
        self.stdin.close()
        self.wait()


def python(code, *arguments):
    """Starts a process, by a fork where that can be done. Use it in a `with` statement."""
    if CAN_FORK:
        return ForkedPython(code, *arguments)
    return subprocess.Popen([sys.executable, "-c", code, *arguments])
