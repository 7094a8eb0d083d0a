"""Timing and printing."""

import gc
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from tests.kit import NAVLEDGER

# A child starts with its parent's peak memory, so a small process starts the one that is measured.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def seconds(work):
    gc.collect()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def forget_peak():
    Path("/proc/self/clear_refs").write_text("5")


def peak():
    """In MB: this process's since `forget_peak`. It needs Linux."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def side_by_side(*works, rounds=21):
    """The best time of each. They take turns, so that a busy spell hits them alike."""
    return [min(times) for times in zip(*([seconds(work) for work in works] for _ in range(rounds)), strict=True)]


def command(*arguments, cores=None):
    """The seconds that a navledger command takes, and the peak memory in MB of its largest process."""
    pin = cores and (lambda: os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores]))
    said = subprocess.check_output([sys.executable, "-c", _LAUNCHER, *NAVLEDGER, *map(str, arguments)], preexec_fn=pin)
    taken, kilobytes = map(float, said.split())
    return taken, kilobytes / 1024


def in_turns(*commands, rounds=3):
    """The best time and the worst memory of each `command`."""
    runs = zip(*([run() for run in commands] for _ in range(rounds)), strict=True)
    return [(min(taken for taken, _ in each), max(memory for _, memory in each)) for each in runs]


def shown(time_taken):
    return f"{time_taken * 1000:.1f} ms" if time_taken < 1 else f"{time_taken:.1f} s"


def line(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells):
    print()
    line(*cells)
    line(*["---"] * len(cells))


def ratio_heading():
    heading("work", "time", "beside", "its time", "ratio")


def faster(work, ours, beside, theirs):
    line(work, shown(ours), beside, shown(theirs), f"{theirs / ours:.2f}× as fast")


def slower(work, ours, beside, theirs):
    line(work, shown(ours), beside, shown(theirs), f"{ours / theirs:.2f}× the time")
