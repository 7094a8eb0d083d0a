"""Taking back a whole write."""

from pydantic import Field

from ..command import Command
from ..fields import Reason


class Undo(Command):
    """Undo a whole write."""

    topic = "undo"
    role = "accountant"

    position: int = Field(ge=1, description="Of any event of that write.")
    reason: Reason
