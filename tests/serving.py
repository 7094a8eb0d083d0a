"""The real service, in a process of its own on loopback."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from typing import NamedTuple

import httpx

from .kit import NAVLEDGER


class Service(NamedTuple):
    url: str
    link: str | None
    process: subprocess.Popen


@contextmanager
def serving(db, log, *options):
    command = [*NAVLEDGER, "serve", "--db", db, "--port", "0", "--log", "json", *options]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            found = next(filter(None, (re.search(r"(http://[^/\s]+)\S*", line) for line in process.stdout)))
            for _ in range(600):
                with suppress(httpx.TransportError):
                    httpx.get(f"{found[1]}/healthz", trust_env=False)
                    break
                time.sleep(0.1)
            yield Service(found[1], found[0] if "token" in found[0] else None, process)
        finally:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGTERM)
            process.wait(60)
