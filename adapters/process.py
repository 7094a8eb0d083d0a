"""Settings for a process that is navledger's own. A program that imports the library keeps its own."""

import gc


def tune() -> None:
    gc.set_threshold(50_000)  # A replay makes many objects and few cycles.
