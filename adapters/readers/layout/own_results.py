"""Recognises the ledger's own results, which are easy to pick by mistake and would pass for costs or valuations."""

from collections.abc import Iterable

from ....domain.errors import Refused
from ....domain.messages import Message
from ..cells.headers import folded

_TELLING_HEADERS = {
    "journal": (
        "kind, debit, credit, amount, fee, for day",
        "rodzaj, wn, ma, kwota, wynagrodzenie, za dzien",
    ),
    "payables": (
        "kind, period, amount, booked, outstanding, adjusts",
        "rodzaj, okres, kwota, zaksiegowano, pozostaje do zaplaty, koryguje",
    ),
    "balances": (
        "performance payable, fixed payable, valued on",
        "wynagrodzenie zmienne do zaplaty, wynagrodzenie stale do zaplaty, wycena z dnia",
    ),
    "fixed fee": (
        "category, month, days, amount, due",
        "kategoria, miesiac, dni, kwota, termin platnosci",
    ),
    "shares of costs": (
        "kind, reference, position, days, taken on",
        "rodzaj, numer referencyjny, pozycja, dni, przejete przez towarzystwo",
    ),
    "day's sheet": (
        "nav before, nav change pct, benchmark change pct, reserve change, implied",
        "poprzednia wanju, zmiana wanju, zmiana benchmarku, zmiana rezerwy, szacunek",
    ),
    "overview": (
        "not booked, overdue, refund due",
        "niezaksiegowane, po terminie, do zwrotu",
    ),
    "report by year": (
        "annual fee, other fee, open reserve",
        "wynagrodzenie zmienne za rok, pozostale wynagrodzenie zmienne, rezerwa nierozliczona",
    ),
    "findings": (
        "check, subject, status, accepted by, at stake",
        "kontrola, dotyczy, status, zaakceptowane przez, kwota ktorej dotyczy ustalenie",
    ),
    "differences": (
        "figure, before, after, causes",
        "wielkosc, przed zmiana, po zmianie, przyczyny",
    ),
    "NAV errors": (
        "published, correct, error pct",
        "wanju ogloszona, wanju prawidlowa, blad",
    ),
    "log": (
        "recorded at, actor, stream",
        "czas zapisu, autor, strumien",
    ),
}
"""Each result that has dates is known by these headers together, in English or in Polish.

A category's daily report and a series are not among them, since they hold the facts and can be imported again.
"""


def refuse_own_result(headers: Iterable[str]) -> None:
    found = set(map(folded, headers))
    if any(found.issuperset(telling.split(", ")) for languages in _TELLING_HEADERS.values() for telling in languages):
        raise Refused(
            Message("it is one of the ledger's own results, and holds nothing to import. Choose another file")
        )
