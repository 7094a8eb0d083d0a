"""The registry of stored topics. A topic is looked up here and never imported by name."""

from collections.abc import Callable
from typing import Any

from . import events
from .events import Fact

TOPICS: dict[str, type[Fact]] = {
    cls.topic: cls
    for cls in vars(events).values()
    if isinstance(cls, type) and issubclass(cls, Fact) and "topic" in vars(cls)
}

MOVE_NO_FIGURE: tuple[type[Fact], ...] = (
    events.AccessChanged,
    events.AccountsRecorded,
    events.AliasRecorded,
    events.BatchPosted,
    events.Booking,
    events.Payment,
    events.BooksClosed,
    events.CalendarRecorded,
    events.CategoryOpened,
    events.FiguresRestated,
    events.FindingAccepted,
    events.LayoutRemembered,
    events.LinesPosted,
    events.PolicySet,
    events.ProposalMade,
    events.ProposalApproved,
    events.ProposalRejected,
)

UPCASTERS: dict[str, tuple[str, Callable[[dict[str, Any]], dict[str, Any]]]] = {}
"""Maps a retired topic to the topic that replaces it, and to the function that converts its payload."""


def kind_of(topic: str) -> str:
    """Returns the topic without its version, which is what `log --kind` takes."""
    return topic.rpartition(".")[0]


def topics_of(*kinds: type[Fact], exact: bool = False) -> list[str]:
    """Returns every stored topic, including retired ones, that is read as one of these facts."""
    names = {kind_of(topic) for topic, cls in TOPICS.items() if (cls in kinds if exact else issubclass(cls, kinds))}
    return [topic for topic in (*TOPICS, *UPCASTERS) if kind_of(topic) in names]


NO_FIGURE_TOPICS = frozenset(topics_of(*MOVE_NO_FIGURE))
