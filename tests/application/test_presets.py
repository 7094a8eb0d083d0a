import tomllib
from datetime import date
from random import Random

import pytest

from navledger.adapters.demo import generate
from navledger.application import Refused, preset_text, presets

from ..kit import BASE, text, valuations

CATALOGUE = presets()


def test_there_are_27_and_each_cites_its_text():
    assert len(CATALOGUE) == 27
    assert all(row["document"] and row["clause"] for row in CATALOGUE)


@pytest.mark.parametrize("preset", CATALOGUE.column("id"))
def test_a_preset_computes_once_it_has_what_status_asks_for(ledger, preset):
    ledger.define(preset=preset)
    assert ledger.define(text(preset_text(preset), "edited.toml")).events == 0
    document, random = tomllib.loads(preset_text(preset)), Random(1)
    if "index" in document:
        days = generate.sessions(date(document["index"]["launch"].year - 1, 1, 1), date(2017, 12, 31))
    else:
        days = generate.sessions(date(2021, 12, 1), date(2025, 12, 31))[::7]
        fund = generate.Fund(random, f"{preset}/A", generate.levels(random, days, 30_000, 50), [5000])
        ledger.import_files(generate.upload("books.csv", generate.VALUATION_COLUMNS, fund.valuations(days)))
    lacking = [lack.needs for lack in ledger.status().lacking]
    rates = ("WIB", "LIBOR", "POLONIA")
    market = {
        n: generate.rates(random, days) if n.startswith(rates) else generate.levels(random, days, 0, 50)
        for n in lacking
    }
    if market:
        ledger.import_files(generate.market_file(market))
    assert not ledger.status().lacking
    if "index" in document:
        assert len(set(ledger.index(preset).column("value"))) > 100
    else:
        assert any(ledger.report(f"{preset}/A").column("reserve")) == ("performance_fee" in document)


def test_status_says_from_which_day_a_series_is_needed(ledger):
    ledger.define(preset="generali-korona-akcje")
    assert {lack.needs: lack.since for lack in ledger.status().lacking} == {
        "valuations": None,
        "WIG20TR": date(2022, 6, 30),
        "WIBID1M": date(2022, 6, 28),  # fixed two working days before
    }


def test_any_letter_may_be_opened_only_where_the_text_says_all_categories(ledger):
    for preset in ("pzu-akcji-polskich", "pzu-krakowiak"):
        ledger.define(preset=preset)
    assert valuations(ledger, BASE, category="pzu-akcji-polskich/Z").events
    with pytest.raises(Refused, match="no category Z"):
        valuations(ledger, BASE, category="pzu-krakowiak/Z")
