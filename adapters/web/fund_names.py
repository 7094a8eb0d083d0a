"""Finds the names that a page shows before the ids of funds."""

from collections.abc import Callable
from functools import cache

from starlette.requests import Request

from ...application import Ledger, LedgerError

_ONE_BY_ONE = 5
"""A page that names more funds than this will name the rest, so all their names are then read at once."""


def fund_names_for(request: Request) -> Callable[[str], str | None]:
    """Gives the lookup for `naming_funds`. It reads a fund's terms once, when the page first names that fund."""

    names: dict[str, str] = {}

    @cache
    def recorded_name(fund: str) -> str | None:
        if not (who := request.state.identity):
            return None
        ledger: Ledger = request.app.state.ledger
        known_at = request.query_params.get("known_at", "").strip() or None
        reader = ledger.acting(subfunds=who.subfunds, role="reader")
        try:
            if recorded_name.cache_info().currsize == _ONE_BY_ONE:
                names.update(reader.fund_names(known_at=known_at))
            if fund in names:
                return names[fund]
            terms = reader.terms(fund, known_at=known_at)
        except LedgerError:  # It has no terms, or the caller may not see them, so the id stands alone.
            return None
        name: str = (terms.get("subfund") or terms["index"])["name"]
        return None if name == fund else name

    return lambda subject: recorded_name(subject.partition("/")[0])
