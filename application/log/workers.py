"""Work on many categories, shared out among processes that read the log as of one position."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import localcontext
from queue import SimpleQueue
from tempfile import SpooledTemporaryFile
from typing import Any, Generic, TypeVar, cast

from ...domain.chain import Entry
from ...domain.money import CONTEXT
from ..ports import Progress, Recorder, adapter
from .books import Books
from .overlay import Overlay

K = TypeVar("K")
Doer = Callable[[Books], Callable[[Any], Any]]
"""A class or a function that can be pickled. Given the books, it gives what does one job."""

_A_BATCH = 10
_SERVE = f"from {__name__} import serve; serve()"


class Spool(Generic[K]):
    """Results by their keys, on disk once they are many."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(8_000_000)  # noqa: SIM115 (it lives as long as the spool)
        self._places: dict[K, tuple[int, int]] = {}

    def __contains__(self, key: K) -> bool:
        return key in self._places

    def __iter__(self) -> Iterator[K]:
        return iter(self._places)

    def put(self, key: K, content: bytes) -> None:
        self._places[key] = (self._file.seek(0, os.SEEK_END), len(content))
        self._file.write(content)

    def get(self, key: K) -> bytes:
        start, size = self._places[key]
        self._file.seek(start)
        return self._file.read(size)

    def close(self) -> None:
        self._file.close()


class Workers:
    """They are not forked or spawned by `multiprocessing`, which would run the caller's own script again."""

    least = 60
    """Fewer jobs than this take less time than starting a process."""

    def __init__(self, db: str) -> None:
        self._db = db
        self._count = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)

    def are_worth(self, jobs: int) -> bool:
        return jobs >= self.least and self._db != ":memory:" and bool(sys.executable)

    def run(
        self, position: int, pending: Sequence[Entry], doer: Doer, jobs: Sequence[K], progress: Progress
    ) -> Iterator[tuple[K, bytes]]:
        """Each job's pickled result. One that fails is left out, for the caller to do and to meet the fault itself."""
        batches = iter([jobs[at : at + _A_BATCH] for at in range(0, len(jobs), _A_BATCH)])
        finished: SimpleQueue[list[tuple[K, bytes]] | None] = SimpleQueue()
        command, env = [sys.executable, "-P", "-c", _SERVE], os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}

        def attend() -> None:
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            try:
                with (
                    suppress(OSError, EOFError, pickle.PickleError),
                    subprocess.Popen(command, env=env, **pipes) as worker,
                ):
                    assert worker.stdin and worker.stdout
                    pickle.dump((self._db, position, pending, doer), worker.stdin)
                    for batch in batches:
                        pickle.dump(batch, worker.stdin)
                        worker.stdin.flush()
                        finished.put(list(zip(batch, pickle.load(worker.stdout), strict=True)))
            finally:
                finished.put(None)

        with ThreadPoolExecutor(self._count) as pool:
            running, done = len([pool.submit(attend) for _ in range(self._count)]), 0
            try:
                while running:
                    results = finished.get()
                    running, done = running - (results is None), done + len(results or ())
                    progress("replaying", done, len(jobs))
                    yield from results or ()
            finally:
                list(batches)


def serve() -> None:
    """In a worker, until its parent closes the pipe or dies."""
    gc.set_threshold(200_000)
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    db, position, pending, doer = pickle.load(requests)
    with localcontext(CONTEXT), adapter("store")(db, 60).reading() as recorder, suppress(EOFError):
        recorder.position = position
        do = doer(Books(cast(Recorder, Overlay(recorder, pending))))
        while True:
            pickle.dump([pickle.dumps(do(job)) for job in pickle.load(requests)], answers)
            answers.flush()
