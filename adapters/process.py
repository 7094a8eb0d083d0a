"""Tunes the garbage collector of navledger's own processes. A program that imports the library is left alone."""

import atexit
import gc
from functools import cache


@cache
def tune() -> None:
    gc.set_threshold(200_000)  # A replay, or a batch of a file's rows, makes many objects and few cycles.
    atexit.register(gc.freeze)  # Python would search every module for cycles, only to free memory before it exits.
