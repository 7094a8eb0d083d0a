"""Recognises the ledger's own results, which are easy to pick by mistake and would pass for costs or a series."""

from collections.abc import Iterable

from ....domain.errors import Refused
from ....domain.messages import Message
from ..cells.headers import folded

_RESULTS = {
    Message("it is the ledger's own journal or batch, and holds nothing to import. Choose another file"): (
        "kind, debit, credit, amount, fee, for day",
        "rodzaj, wn, ma, kwota, wynagrodzenie, za dzien",
    ),
    Message("it is the ledger's own list of payables, and holds nothing to import. Choose another file"): (
        "kind, period, amount, booked, outstanding, adjusts",
        "rodzaj, okres, kwota, zaksiegowano, pozostaje do zaplaty, koryguje",
    ),
    Message("it is the ledger's own list of findings, and holds nothing to import. Choose another file"): (
        "check, subject, status, accepted by, at stake",
        "kontrola, dotyczy, status, zaakceptowane przez, kwota ktorej dotyczy ustalenie",
    ),
}
"""Each is known by some of its headers together, in English or in Polish."""


def refuse_own_result(headers: Iterable[str]) -> None:
    found = set(map(folded, headers))
    for refusal, languages in _RESULTS.items():
        if any(found.issuperset(telling.split(", ")) for telling in languages):
            raise Refused(refusal)
