"""Work on many categories, shared out among processes that all see the same log."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from decimal import localcontext
from queue import SimpleQueue
from threading import Thread, Timer
from typing import IO, Any, Generic, TypeVar

from ...domain.messages import Message
from ...domain.money import CONTEXT
from ..ports import Progress, View, adapter
from .books import Books

K = TypeVar("K")
JobRunner = Callable[[Books], Callable[[Any], Any]]
"""A runner is a class or function that can be pickled. Given the books, it returns the function for one job."""
Finished = SimpleQueue[list[tuple[K, bytes]] | None]
"""A worker's batches of results, and None when it has ended."""

JOBS_PER_BATCH = 10
_SECONDS_TO_FINISH = 2
_SECONDS_TO_CONNECT = 20
"""A worker gets only this long, since behind a pooler those who wait for it may hold every connection."""
_SERVE = "; ".join(["import gc", "gc.set_threshold(200_000)", f"from {__name__} import serve", "serve()"])
"""The collector is told first to run seldom, since neither the imports nor a replay make many cycles."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Runs jobs in subprocesses. It avoids `multiprocessing`, which would run the caller's own script again."""

    least = 60
    """Fewer jobs than this take less time than starting a process."""

    def __init__(self, db: str, count: int | None = None) -> None:
        """A `count` that is given is used for any number of jobs."""
        self._db, self._count = db, count or min(cores(), 8)
        if count:
            self.least = 1

    @property
    def can_start(self) -> bool:
        return self._count > 1 and self._db != ":memory:" and bool(sys.executable)

    def are_worth(self, jobs: int) -> bool:
        return jobs >= self.least and self.can_start

    def run(
        self, books: Books, runner: JobRunner, jobs: Sequence[K], doing: str, progress: Progress
    ) -> Generator[tuple[K, bytes], None, None]:
        """Yields each job's pickled result, in any order. A job that no worker did runs here, where it can raise."""
        left = dict.fromkeys(jobs)
        for job, result in self._shared(books.recorder.view(), runner, jobs) if self.are_worth(len(jobs)) else ():
            progress(doing, len(jobs) - len(left), len(jobs))
            del left[job]
            yield job, result
        do = runner(books.unlimited())
        for done, job in enumerate(left, len(jobs) - len(left)):
            progress(doing, done, len(jobs))
            yield job, pickle.dumps(do(job))

    def each(self, books: Books, runner: JobRunner, jobs: Sequence[K], progress: Progress) -> Iterator[Any]:
        """Yields the results in the jobs' order, for a query."""
        doing = Message("replaying")
        if not self.are_worth(len(jobs)):
            do = runner(books.unlimited())
            for done, job in enumerate(jobs):
                progress(doing, done, len(jobs))
                yield do(job)
            return
        early: dict[K, bytes] = {}
        with closing(self.run(books, runner, jobs, doing, progress)) as results:
            for job in jobs:
                while job not in early:
                    early.update([next(results)])
                yield pickle.loads(early.pop(job))

    def _shared(self, view: View, runner: JobRunner, jobs: Sequence[K]) -> Iterator[tuple[K, bytes]]:
        size = max(min(JOBS_PER_BATCH, len(jobs) // (4 * self._count)), 1)
        batches = iter([jobs[at : at + size] for at in range(0, len(jobs), size)])
        finished: Finished[K] = SimpleQueue()
        with ThreadPoolExecutor(self._count) as pool:
            running = len([pool.submit(self.feed, view, runner, batches, finished) for _ in range(self._count)])
            try:
                while running:
                    results = finished.get()
                    running -= results is None
                    yield from results or ()
            finally:
                list(batches)

    def feed(self, view: View, runner: JobRunner, batches: Iterator[Sequence[K]], finished: Finished[K]) -> None:
        """Starts one worker, and gives it batches of jobs until there are none left or it fails."""
        # Python's imports ignore an entry that is not a string, such as a Path, so the workers do too.
        import_path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))
        command, env = [sys.executable, "-P", "-c", _SERVE], os.environ | {"PYTHONPATH": import_path}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        try:
            with suppress(OSError, EOFError, pickle.PickleError), subprocess.Popen(command, env=env, **pipes) as worker:
                assert worker.stdin and worker.stdout
                _send((self._db, view, runner), worker.stdin)
                (timeout := Timer(_SECONDS_TO_CONNECT, worker.kill)).start()
                try:
                    pickle.load(worker.stdout)
                finally:
                    timeout.cancel()
                for batch in batches:
                    _send(batch, worker.stdin)
                    finished.put(list(zip(batch, pickle.load(worker.stdout), strict=True)))
        finally:
            finished.put(None)


def _send(value: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value))  # In one piece, since a thread waits for its turn after each.
    pipe.flush()


class BackgroundWorker(Generic[K]):
    """One worker that does jobs while its parent goes on. A job that it has not finished when stopped is dropped."""

    def __init__(self, workers: Workers, view: View, runner: JobRunner) -> None:
        self._waiting: SimpleQueue[Sequence[K]] = SimpleQueue()
        self._finished: Finished[K] = SimpleQueue()
        self._is_stopped = False
        self._thread = Thread(target=workers.feed, args=(view, runner, self._batches(), self._finished), daemon=True)
        self._thread.start()

    def _batches(self) -> Iterator[Sequence[K]]:
        while (batch := self._waiting.get()) and not self._is_stopped:
            yield batch

    @property
    def wants_jobs(self) -> bool:
        return self._waiting.empty()

    def send(self, jobs: Sequence[K]) -> None:
        self._waiting.put(jobs)

    def results(self) -> Iterator[tuple[K, bytes]]:
        """Yields the pickled results that have come since the last call."""
        while not self._finished.empty():
            yield from self._finished.get() or ()

    def stop(self) -> None:
        self._is_stopped = True
        self._waiting.put(())
        self._thread.join(_SECONDS_TO_FINISH)


def serve() -> None:
    """Runs in a worker, and does jobs until its parent closes the pipe or dies."""
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    db, view, runner = pickle.load(requests)
    with (
        suppress(EOFError, BrokenPipeError),
        localcontext(CONTEXT),
        closing(adapter("store")(db, 60)) as store,
        store.reading(view) as recorder,
    ):
        do = runner(Books(recorder).unlimited())
        gc.freeze()
        results: list[bytes] = []  # The first says that it is ready.
        while True:
            pickle.dump(results, answers)
            answers.flush()
            results = [pickle.dumps(do(job)) for job in pickle.load(requests)]
    os._exit(0)  # Its parent waits for it, and nothing is left to tidy.
