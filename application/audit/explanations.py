"""Explanations and workbooks, with where each of their facts came from."""

import re
from datetime import date
from functools import cache
from importlib.metadata import version

from ...domain.errors import Refused
from ...domain.index import Index
from ...domain.values import to_day, to_name
from ...projections.category.replay import replay
from ...projections.explain.category import CategorySubject
from ...projections.explain.explanation import Explanation
from ...projections.explain.index import IndexSubject
from ...projections.explain.payable import explain_payable
from ...projections.explain.tree import explain
from ...projections.indices.replay import replay_index
from ..log.books import Books
from ..ports import adapter
from ..proof import checkpoints
from ..proof.checkpoints import Checkpoint
from ..reports.categories import load_category
from ..reports.readings import Readings
from .history import log_row

MAX_DEPTH = 5


def _subject(books: Books, name: str, to: date | None) -> CategorySubject | IndexSubject:
    facts = books.facts()
    if "/" in name:
        category = load_category(books, name)
        run = replay(facts, category, to)
        run.require(to)
        return CategorySubject(facts, category, run)
    index_run = replay_index(facts, books.load(Index, to_name(name)), to)
    index_run.require()
    return IndexSubject(index_run)


def _extended(books: Books, kept: Checkpoint | int) -> int:
    position = kept if isinstance(kept, int) else kept.position
    if not 0 <= position <= books.position:
        raise Refused(f"a pack at position {books.position} cannot extend a checkpoint at {position}")
    if isinstance(kept, Checkpoint) and not checkpoints.is_of(books, kept):
        raise Refused(f"the checkpoint at {position} is not of this log: it is another's, or the log was rewritten")
    return position


def explanation(
    books: Books, subject: str, day: date | str, figure: str | None, depth: int, readings: Readings | None = None
) -> Explanation:
    if not 0 <= depth <= MAX_DEPTH:
        raise Refused(f"the depth is from 0 to {MAX_DEPTH}")
    if isinstance(day, str) and re.fullmatch("[0-9]{4}(-[0-9]{2})?", day):
        facts, category = books.facts(), load_category(books, subject)
        root = explain_payable(CategorySubject(facts, category, replay(facts, category)), day, figure, depth)
    else:
        when = to_day(day)
        root = explain(_subject(books, subject, when), when, figure, depth)
    origin = cache(lambda position: log_row(books.entry(position)))
    for node in (node for node in root.walk() if node.position):
        for key in ("actor", "recorded_at", "file", "sha256", "row", "reason"):
            setattr(node, key, origin(node.position)[key])
    return root


def workbook(books: Books, subject: str, end: date | None) -> bytes:
    (last,) = books.last_entry()
    about = {"subject": subject, "position": str(books.position), "recorded at": last.recorded_at}
    about |= {"log hash": last.log_hash, "written by": f"navledger {version('navledger')}"}
    content: bytes = adapter("workbook")(_subject(books, subject, end), about)
    return content
