"""What people call the journal's accounts, on a page or in a file."""

from ...domain.advice import audience
from ...domain.language import ENGLISH, spoken
from ...domain.messages import Message, Verbatim
from ...domain.names import name_key
from .journal import BANK, FIXED_EXPENSE, FIXED_PAYABLE, PERFORMANCE_EXPENSE, PERFORMANCE_PAYABLE, RESERVE

ACCOUNT_NAMES = {
    PERFORMANCE_EXPENSE: Message("Performance fee expense"),
    FIXED_EXPENSE: Message("Fixed fee expense"),
    RESERVE: Message("Reserve for the performance fee"),
    PERFORMANCE_PAYABLE: Message("Performance fee liability"),
    FIXED_PAYABLE: Message("Fixed fee liability"),
    BANK: Message("Bank account"),
}
_IN_POLISH_FILES = {
    PERFORMANCE_EXPENSE: ("koszty wynagrodzenia zmiennego", "koszt wynagrodzenia zmiennego"),
    FIXED_EXPENSE: ("koszty wynagrodzenia stałego", "koszt wynagrodzenia stałego"),
    RESERVE: ("rezerwa na wynagrodzenie zmienne", "rezerwa"),
    PERFORMANCE_PAYABLE: (
        "zobowiązania z tytułu wynagrodzenia zmiennego",
        "zobowiązanie z tytułu wynagrodzenia zmiennego",
        "zobowiązania z tyt. wynagrodzenia zmiennego",
    ),
    FIXED_PAYABLE: (
        "zobowiązania z tytułu wynagrodzenia stałego",
        "zobowiązanie z tytułu wynagrodzenia stałego",
        "zobowiązania z tyt. wynagrodzenia stałego",
    ),
    BANK: ("rachunek bankowy", "rachunek bieżący", "bank"),
}
_BY_NAME = {
    name_key(text): account
    for account, name in ACCOUNT_NAMES.items()
    for text in (account, str(name), *_IN_POLISH_FILES[account])
}


class AccountName(Verbatim):
    """Programs and an English terminal get the account's id. A page or another language gives its name."""

    def worded(self) -> str:
        keeps_id = spoken().code == ENGLISH.code and audience.get() != "page"
        return self.template if keeps_id else ACCOUNT_NAMES[self.template].worded()


def account_named(text: str) -> str | None:
    """Gives the account that a file means, by its id or by its English or Polish name."""
    return _BY_NAME.get(name_key(text))
