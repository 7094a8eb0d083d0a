import csv
import io
from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest
from openpyxl import Workbook

from navledger.adapters.readers.accounts import read_accounts
from navledger.application import Ledger, Refused, Upload
from navledger.application.reports.category_runs import CategoryRuns
from navledger.projections.accounts.balances import balances_on

from ...adapters.web.api.test_api import Api
from ...kit import BASE, MODELS, MadeUp, fund, more_in_ci, numbers, pick, text, valuations, warned
from ..databases import databases_take_turns

NAMES = "reserve performance_payable fixed_payable"
LIABILITIES = ("Liabilities:Reserve", "Liabilities:PerformanceFee", "Liabilities:FixedFee")


def paid_in_january(ledger):
    """The fee is 20% of 10,000. The fixed fee is 3.66% × 100,000 / 366 = 10.00 a day, until the next valuation."""
    fixed = {"fixed_fee": {"rates": {"A": "3.66%"}, "start": "2024-01-01"}}
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000), sections=fixed)
    ledger.close_books(through="2024-12-31")
    ledger.pay("f/A", "annual", "2024", day="2025-01-12")
    return ledger


def test_a_balance_counts_only_what_is_dated_by_its_day(ledger):
    paid_in_january(ledger)
    assert pick(ledger.balances(on="2024-01-06")[0], NAMES) == numbers("0 0 60")
    # 365 days at 10.00, and the last at 3.66% × 108,000 / 366 = 10.80.
    year_end = ledger.balances(on="2024-12-31")
    assert pick(year_end[0], NAMES) == pick(year_end.totals[0], NAMES) == numbers("0 2000 3660.80")
    assert not year_end.warnings
    # 12 more at 3.66% × 108,000 / 365 = 10.83.
    later = ledger.balances(on="2025-01-12")
    assert pick(later[0], NAMES) == numbers("0 0 3790.76")
    assert warned(later, "a valuation is missing")
    assert ledger.overview(on="2024-12-31")[0]["reserve"] == 0
    tree = ledger.explain("f/A", "2025-01-12", "performance_payable")
    assert tree.worked == "2000.00 − 2000.00"
    assert tree.inputs[-1].position == ledger.position()


def test_a_category_without_terms_has_no_balances_and_a_warning(ledger):
    valuations(ledger, BASE)
    table = ledger.balances(on="2024-01-01")
    assert pick(table[0], NAMES) == (None, None, None)
    assert warned(table, "no terms")
    assert warned(ledger.journal(), "no terms")


def test_plain_payables_show_a_payment_dated_in_the_future(ledger):
    paid_in_january(ledger).pay("f/A", "fixed", "2024-01", day="2099-01-01")
    assert warned(ledger.payables(), "payment of 310.00 in f/A on 2099-01-01")


def posted(rows):
    sums = Counter()
    for row in rows:
        assert row["amount"] > 0
        sums[row["for_day"], row["kind"], row["credit"]] += row["amount"]
        sums[row["for_day"], row["kind"], row["debit"]] -= row["amount"]
    return {key: amount for key, amount in sums.items() if amount}


@databases_take_turns(["seed"], range(3))
def test_the_journal_adds_up_to_the_balances_and_any_chain_of_exports_to_the_whole(stored, seed):
    random, books = Random(seed), MadeUp(MODELS[seed], seed, years=2, step=25)
    known, since, exported = 8, None, []
    books.into(stored, books.rows[:known])

    def any_day():
        return books.days[0] + timedelta(random.randrange(760))

    for _ in range(more_in_ci(4, 10)):
        stored.import_files(books.file(books.rows[known : known + 1]))
        known += 1
        stored.close_books(through=books.days[known - 2])
        for row in random.sample(
            owing := [r for r in stored.payables() if r["booked"] and r["outstanding"]], min(2, len(owing))
        ):
            fee, amount = ("f/A", row["adjusts"] or row["kind"], row["period"]), round(abs(row["outstanding"]) / 2, 2)
            if amount and row["outstanding"] > 0 and random.random() < 0.3:
                stored.waive(*fee, amount=amount, day=any_day(), reason="goodwill")
            elif amount:
                stored.pay(
                    *fee,
                    amount=random.choice([amount, amount * 2 - Decimal("0.01")]),
                    day=any_day(),
                    refund=row["outstanding"] < 0,
                )
        _, day, gross, *_ = random.choice(books.rows[1:known])
        stored.correct_valuation("f/A", day, gross_assets=round(gross * random.randrange(80, 120) / 100, 2), reason="x")
        export = stored.journal(since=since, end=random.choice([None, any_day(), any_day()]), post_on=any_day())
        exported, since = exported + export.rows, export.next_since
    whole = stored.journal()
    assert posted(exported + stored.journal(since=since).rows) == posted(whole)
    assert not stored.journal(since=whole.next_since).rows

    moves, running, day = defaultdict(Counter), Counter(), books.days[0]
    for (dated, _, account), amount in posted(whole).items():
        moves[dated][account] += amount
    checked = {any_day() for _ in range(more_in_ci(2, 3))} | {row["date"] for row in whole if row["kind"] == "waiver"}
    with stored._reading() as log:
        found = CategoryRuns(log).whole("f/A")
    while day <= whole[-1]["date"]:
        running.update(moves[day])
        reserve, performance, fixed = expected = tuple(running[account] for account in LIABILITIES)
        if day in checked or day in books.days or day.toordinal() % more_in_ci(11, 1) == 0:
            assert balances_on(found.run, found.category, day) == expected, day
        if day in checked:
            assert pick(stored.balances(on=day)[0], NAMES) == expected
            assert sum(stored.payables(today=day).column("outstanding")) == performance + fixed
            row = stored.overview(on=day)[0]
            assert row["not_booked"] + row["due"] + row["overdue"] - row["refund_due"] == performance + fixed
            assert (row["reserve"] or 0) == reserve
            for name, value in zip(("reserve_balance", *NAMES.split()[1:]), expected, strict=True):
                worked = stored.explain("f/A", day, name).worked
                assert sum(map(Decimal, worked.replace("− ", "-").replace("+ ", "").split())) == value
        day += timedelta(1)


def test_only_earlier_lines_move_to_the_posting_day_and_a_cut_export_gives_no_position(ledger):
    position = paid_in_january(ledger).position()
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=105_000, reason="wrong")
    export = ledger.journal(since=position, post_on="2025-01-05")
    # The fee falls from 2,000 to 1,000.
    assert pick(export[0], "date for_day kind debit amount") == (
        date(2025, 1, 5),
        date(2024, 12, 30),
        "accrual",
        "Liabilities:Reserve",
        1000,
    )
    assert export[-1]["date"] == date(2025, 1, 12)
    cut = ledger.journal(since=position, start="2025-01-05")
    assert cut.next_since is None
    assert warned(cut, "do not post")


def workbook(*rows):
    book, content = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return Upload("konta.xlsx", content.getvalue())


@pytest.mark.parametrize(
    "file",
    [
        text(
            "Konto;Kod;Kategoria;Opis\r\nAssets:Bank;1;;bieżący\r\nAssets:Bank;130;f/A;\r\nLiabilities:PerformanceFee;024-ż;f;\r\n",
            encoding="cp1250",
        ),
        workbook(
            ["Plan kont"],
            ["subfund", "category", "account", "code"],
            ["f", "A", "Assets:Bank", 130],
            [None, None, "Liabilities:PerformanceFee", "024-ż"],
        ),
        text(
            '"Assets:Bank" = "1"\n[f]\n"Liabilities:PerformanceFee" = "024-ż"\n["f/A"]\n"Assets:Bank" = 130\n', "a.toml"
        ),
    ],
)
def test_the_nearest_code_counts(ledger, file):
    table = paid_in_january(ledger).journal(accounts=read_accounts(file))
    assert pick(table[-1], "kind debit credit") == ("payment", "024-ż", "130")
    assert warned(table, "no code is given for")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("account,code\nAssets:Bnak,1\n", "row 2: there is no account"),
        ("account,code,category\nAssets:Bank,1,f/Z\n", "row 2: the ledger has no subfund or category"),
        ("account,code\nAssets:Bank,1\n\nAssets:Bank,2\n", "row 4: .* but row 2"),
        ("account,code\nAssets:Bank,\n", "row 2: Assets:Bank has no code"),
        ("account,code,categroy\nAssets:Bank,1,f/A\n", "row 1: the column"),
        ("date,value\n2024-01-01,1\n", "needs the columns"),
    ],
)
def test_a_wrong_file_of_codes_is_refused(ledger, content, said):
    with pytest.raises(Refused, match=f"file.csv.*{said}"):
        paid_in_january(ledger).journal(accounts=read_accounts(text(content)))


def test_the_command_says_what_to_give_next_time(cli):
    with Ledger() as ledger:
        paid_in_january(ledger)
    Path("konta.csv").write_text("konto;kod\nAssets:Bank;130\n")
    since = cli("journal", "--to", "2025-01-11").err.split()[-1]
    rest = cli("journal", "--since", since, "--accounts", "konta.csv", "--format", "csv").out
    assert [row["credit"] for row in csv.DictReader(io.StringIO(rest))] == ["Liabilities:FixedFee", "130"]
    assert "3,660.80" in cli("balances", "f", "--on", "2024-12-31").out
    assert "2,000.00" in cli("explain", "f/A", "2024-12-31", "performance_payable").out


def test_the_api_takes_codes_and_keeps_to_the_callers_subfunds(stored):
    client = Api(stored).client("reader", ["f"])
    assert [row["category"] for row in client.get("/api/v1/balances?on=2024-12-31").json()["rows"]] == ["f/A"]
    by_query = client.get("/api/v1/journal", params={"account": "f/A@Liabilities:Reserve=840"}).json()
    by_file = client.post("/api/v1/journal", files={"accounts": ("a.csv", "account,code\nLiabilities:Reserve,840\n")})
    assert by_file.json() == by_query
    assert (by_query["rows"][0]["credit"], by_query["next_since"]) == ("840", str(stored.position()))
