"""The made-up funds that a history starts from. They are small and sparse, so that a write is quick."""

from datetime import date
from functools import cache
from unittest.mock import patch

from navledger.adapters.demo import generate
from navledger.adapters.demo.books import index_terms, subfund_terms
from navledger.application.command import COMMANDS
from navledger.projections.accounts.journal import ACCOUNTS
from navledger.projections.fees.versions import SHARED_CORRECTIONS

from ..kit import MODELS

SUBFUNDS = {"f": ("A", "B"), "g": ("A",)}
CATEGORIES = tuple(f"{name}/{letter}" for name, letters in SUBFUNDS.items() for letter in letters)
INDEX = "demo-basket-rotation"
_BASE, _OPENED_THROUGH, _CLOSED_THROUGH = date(2018, 8, 31), date(2018, 12, 31), date(2018, 10, 31)
_BEFORE_LAUNCH = 124
ISSUER = "https://id.example"


def chart(edition):
    """Gives each account a code whose first digit says which account it is."""
    return {account: f"{number}0{edition}" for number, account in enumerate(ACCOUNTS, 1)}


def account_of(code):
    return ACCOUNTS[int(code[0]) - 1] if code.isdigit() else code


@cache
def _calendar():
    """The valuation days, which are each month's last session and some between, and the index's run-up."""
    sessions = generate.sessions(date(2018, 1, 1), date(2019, 12, 31))
    month_ends = {(day.year, day.month): day for day in sessions}.values()
    days = sorted(day for day in {*month_ends, *sessions[::31]} if day >= _BASE)
    return days, [day for day in sessions if day < _BASE][-_BEFORE_LAUNCH:]


class Funds:
    """Two subfunds under different models, and a strategy index. All of them rest on the series IDX."""

    def __init__(self, random):
        self.days, run_up = _calendar()
        self.models = dict(zip(SUBFUNDS, random.sample(MODELS, len(SUBFUNDS)), strict=True))
        self.levels = {
            name: generate.levels(random, [*run_up, *self.days], 900, 80) for name in ("IDX", "SAFE", "SPARE")
        }
        self.rates = generate.rates(random, [*run_up[-5:], *self.days])
        self.rows = {}
        for category in CATEGORIES:
            skill = [15 * random.choice((-300, 400, 600, 900)) for _ in range(2)]
            fund = generate.Fund(random, category, self.levels["IDX"], skill, 60)
            self.rows[category] = {row[1]: row for row in fund.valuations(self.days)}
        self.approval = random.random() < 0.15

    def terms(self, name, rate="20%"):
        terms = subfund_terms(name, self.models.get(name, "wuw"), "IDX", 2018, SUBFUNDS.get(name, ("A",)))
        terms["performance_fee"] |= {"start": date(2018, 9, 1), "rate": rate}
        return terms | {"cost_limits": [{"kinds": ["audit"], "rate": "0.1%"}]}

    def index_terms(self, **changes):
        return {"index": index_terms("basket-rotation", _BASE, "IDX", "SAFE")["index"] | changes}

    def file(self, rows):
        return generate.upload("made-up-books.csv", generate.VALUATION_COLUMNS, rows)

    def open(self, ledger):
        """As an earlier release, so that a corrected method is waiting. No close reaches `idle` to adopt it."""
        rows = [row for own in self.rows.values() for day, row in own.items() if day <= _OPENED_THROUGH]
        with patch.dict(SHARED_CORRECTIONS):
            del SHARED_CORRECTIONS[max(SHARED_CORRECTIONS)]
            for terms in (*map(self.terms, (*SUBFUNDS, "idle")), self.index_terms()):
                ledger.define(terms)
            ledger.import_files(generate.market_file(self.levels | {"DEMO-RATE": self.rates}), self.file(rows))
            ledger.close_books(through=_CLOSED_THROUGH)
        ledger.pay_due("f/A", day=_OPENED_THROUGH)
        for number in range(2):
            ledger.run(COMMANDS["issue_token"].of(name=f"program {number}", token=f"token-{number}"))
            ledger.run(COMMANDS["grant_role"].of(issuer=ISSUER, subject=str(number), name="Anna"))
        ledger.set_policy(approval=self.approval)
