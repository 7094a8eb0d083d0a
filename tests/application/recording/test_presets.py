import tomllib
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from navledger.adapters.demo import generate
from navledger.application import Refused, preset_text, presets
from navledger.application.recording.preset_editions import EDITIONS, fingerprint
from navledger.application.recording.terms import parse_terms, preset_document

from ...kit import BASE, more_in_ci, text, valuations, warned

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
        launch = document["index"]["launch"]
        days = generate.sessions(date(launch.year - 1, 1, 1), more_in_ci(launch + timedelta(200), date(2017, 12, 31)))
    else:
        days = generate.sessions(date(2021, 12, 1), date(2025, 12, 31))[:: more_in_ci(28, 7)]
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


PEKAO = "pekao-obligacji-dynamiczna-alokacja-2"


def first_edition():
    lines = preset_text(PEKAO).replace('"depositary", "custody"', '"depositary"').splitlines()
    return "\n".join(line for line in lines if "custody" not in line and not line.startswith("start = 2024"))


def test_the_newest_edition_of_each_preset_is_listed():
    names = CATALOGUE.column("id")
    assert {name: EDITIONS[name][-1] for name in names} == {
        name: fingerprint(parse_terms(preset_document(name))) for name in names
    }


def test_an_earlier_edition_stays_until_it_is_adopted(stored):
    stored.define(text(first_edition(), "printed.toml"))
    valuations(stored, *((day, 100_000_000, 1000) for day in ("2024-07-22", "2024-12-30")), category=f"{PEKAO}/A")
    outcome = stored.define(preset=PEKAO)
    assert outcome.events == 0 and not stored.report(f"{PEKAO}/A")[-1]["fixed_fee"]
    assert warned(outcome, "fixed_fee.start: none → 2024-07-23")
    assert warned(outcome, f"navledger define --preset {PEKAO} --correct --reason TEXT")
    stored.define(preset=PEKAO, correct=True, reason="the newest edition")
    # 1.6% × 100 million / 366 = 4,371.58, for the 161 days from 23 July to 30 December.
    assert stored.report(f"{PEKAO}/A")[-1]["fixed_fee"] == Decimal("703824.38")
    assert stored.explain(f"{PEKAO}/A", "2024-12-30", "fixed_fee").clause.endswith("23 July 2024, V.4.3")
    assert stored.define(preset=PEKAO).warnings == []


def test_terms_of_ones_own_under_a_presets_id_are_no_edition(ledger):
    ledger.define(text(first_edition().replace('\nrate = "20%"', '\nrate = "10%"'), "own.toml"))
    with pytest.raises(Refused, match="already has different terms"):
        ledger.define(preset=PEKAO)


def test_the_eur_category_is_kept_in_euro(ledger):
    ledger.define(preset=(name := "pzu-dluzny-rynkow-wschodzacych"))
    assert [ledger.currency(each) for each in (name, f"{name}/A", f"{name}/EUR")] == ["PLN", "PLN", "EUR"]
