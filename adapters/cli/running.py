"""Commands that set a ledger up and keep it running."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from .app import command, settings

PANEL = "Run"


@command("demo", PANEL)
def demo(seed: Annotated[int, typer.Option(help="Another seed gives other made-up books.")] = 1) -> None:
    """Build a ledger of made-up data, and show the main job. It never touches an existing ledger."""
    from .tour import tour

    names = (f"navledger-demo{f'-{n}' if n > 1 else ''}.db" for n in count(1))
    # NAVLEDGER_DB is passed over: made-up events could never be taken out of the real ledger again.
    tour(settings.db or next(name for name in names if not Path(name).exists()), seed)
