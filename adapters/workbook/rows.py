"""Which days a workbook has, and what is noted of each."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from ...domain.errors import Refused
from ...projections.explain.category import CategorySubject
from ...projections.explain.index import IndexSubject


class Rows(NamedTuple):
    days: Sequence[Any]
    notes: Mapping[date, str]
    first_columns: Sequence[str]
    terms: Mapping[str, Any]


def category_rows(subject: CategorySubject) -> Rows:
    run = subject.run
    first = min((day.date for day in run.days if day.role == "base" or day.fixed), default=date.max)
    sessions = [day for day in run.days if run.sessions.is_open(day.date) and day.units]
    start = next((n for n, day in enumerate(sessions) if day.date >= first), len(sessions))
    sessions = sessions[max(start - bool(sessions[start:] and sessions[start].fixed), 0) :]
    if not sessions:
        raise Refused(f"{subject.name} has no day with fee figures yet")
    # Side figures go last, so that no sum over a range of rows takes them in (R-ALL-2).
    days, notes = [*sessions, *(day for day in run.days if day.role == "side")], {}
    for day in days:
        said = {"base day": day.role == "base", "side figure": day.role == "side", str(day.kind): day.ends_period}
        notes[day.date] = ", ".join(text for text, holds in {**said, "provisional": day.provisional}.items() if holds)
    return Rows(days, notes, (), run.mandate.terms.document_form())


def index_rows(subject: IndexSubject) -> Rows:
    run = subject.run
    return Rows(run.days, {}, ("date", "value", *run.method.columns[:1]), run.terms.document_form())
