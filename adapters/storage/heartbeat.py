"""Keeps PostgreSQL and a pooler from ending a transaction whose client is computing, or waiting for a pipe."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread

_SECONDS = 0.25
"""It is short because a pooler's limit on idle transactions can be neither read nor changed by its client."""


class Heartbeats:
    """Gives each long transaction a thread that beats. Most are over before that, so one thread watches for them."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._waiting: dict[Thread, float] = {}
        self._is_watching = False

    @contextmanager
    def beating(self, beat: Callable[[], bool]) -> Iterator[None]:
        """Calls `beat` at short intervals, until it returns False or the block ends."""
        done = Event()

        def run() -> None:
            while beat() and not done.wait(_SECONDS):
                pass

        thread = Thread(target=run, daemon=True)
        try:
            with self._lock:
                self._waiting[thread] = time.monotonic() + _SECONDS
                if not self._is_watching:
                    Thread(target=self._watch, daemon=True).start()
                    self._is_watching = True
            yield
        finally:
            with self._lock:
                self._waiting.pop(thread, None)
            done.set()
            if thread.is_alive():
                thread.join()

    def _watch(self) -> None:
        pause = _SECONDS
        while True:
            time.sleep(pause)
            with self._lock:
                now, self._is_watching = time.monotonic(), False
                for thread in [thread for thread, due in self._waiting.items() if due <= now]:
                    del self._waiting[thread]
                    thread.start()
                if not self._waiting:
                    return
                pause, self._is_watching = min(self._waiting.values()) - now, True
