"""Reading a whole column at once must give exactly what reading it cell by cell and row by row gives."""

import csv
import io
from collections import Counter
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from navledger.adapters.readers.bulk_facts import facts_of
from navledger.adapters.readers.cells import numbers
from navledger.adapters.readers.cells.numbers import NumberColumn
from navledger.adapters.readers.fact_builder import FactBuilder
from navledger.adapters.readers.grid import Exact
from navledger.adapters.readers.tables import TableReading
from navledger.application import Refused, Upload
from navledger.application.ports import ImportOptions
from navledger.domain.events import NavPublished

from ...kit import more_in_ci

STYLES = [("", "."), ("", "."), ("", ","), (" ", ","), ("\xa0", ","), (".", ","), (",", "."), (" ", ".")]
ODD_NUMBERS = (
    "|0|0,00|-0.0|007|0,123|1,234|1.234|01 234|1 23|1 234\xa0567|1 2345|1234 567|-5|(5)|5-|-|brak|#N/A|1E+5|1,5e3|"
    "12 zł|3%|1,|,5|1\n2| 7|٣|999 999 999 999 999|1 000 000 000 000 000|1000000000000000|1,2,3|1." + "1" * 45
).split("|")
ODD_TEXTS = {"date": ["", "2024-02-30", "Razem", "31.12.2023"], "category": ["", "Razem", "B", "no such/fund!"]}


def number(random, style, places):
    value = Decimal(random.randrange(10 ** random.choice([1, 3, 4, 6, 9]))).scaleb(-places)
    return f"{value:,f}".translate(str.maketrans({",": style[0], ".": style[1]}))


def made_up_file(random):
    prices = random.choice([["gross_assets"], ["net_assets"], ["nav"], ["gross_nav"], ["net_assets", "nav"]])
    optional = [name for name in ("subscribed", "redeemed", "booked_reserve") if random.random() < 0.5]
    places = {name: random.choice([0, 2, 3, 4]) for name in (*prices, *optional, "units")}
    naming = random.choice([["category"], ["subfund", "category"], []])
    options = random.choice([{}, {}, {"select": "x/A"}]) if naming else {"category": "x/A"}
    if random.random() < 0.2:
        del places["units"]
        options["units"] = random.choice(["1000", "0", None])
    header = ["date", *naming, *places]
    random.shuffle(header)
    style, oddity, rows = random.choice(STYLES), random.choice([0, 0.03, 0.1]), []
    for n in range(random.choice([1, 3, 12])):
        subfund, letter = random.choice("xy"), random.choice("AB")
        row = {name: number(random, style, each) for name, each in places.items()}
        row |= {name: "" for name in optional if random.random() < 0.2}
        row |= {"date": str(date(2024, 1, 2) + timedelta(n)), "subfund": subfund}
        row["category"] = letter if "subfund" in naming else f"{subfund}/{letter}"
        row |= {name: random.choice(ODD_TEXTS.get(name, ODD_NUMBERS)) for name in header if random.random() < oddity}
        rows.append([row[name] for name in header])
    csv.writer(text := io.StringIO(), delimiter=random.choice(",;\t")).writerows([header, *rows])
    return text.getvalue().encode(), options | {"decimal": random.choice([None, None, None, "point", "comma"])}


def stored(fact):
    return type(fact), fact.model_dump_json(exclude_none=True), repr(fact), fact.model_fields_set


def file_as_read(content, options):
    try:
        with closing(TableReading(Upload("file", content), ImportOptions(**options), lambda *_: None)) as reading:
            facts = [(name, row, stored(fact)) for chunk in reading.chunks() for name, row, fact in chunk]
    except Refused as refusal:
        return str(refusal)
    return facts, vars(reading.summary)


def column_as_read(cells, role, mark):
    column, faults = NumberColumn("header", 0, role), {}
    column.see(cells, range(len(cells)))
    evidence = repr(vars(column))
    column.mark = mark
    return evidence, repr(column.convert(cells, faults)), faults


def take_no_shortcut(monkeypatch):
    monkeypatch.setattr(numbers, "_first_of_each_shape", lambda cells: range(len(cells)))
    monkeypatch.setattr(numbers, "_ordinary_numbers", lambda *_: None)
    monkeypatch.setattr(FactBuilder, "whole_valuations", lambda *_: None)


def test_a_random_file_gives_the_same_facts_warnings_and_refusals_row_by_row(monkeypatch):
    files = [made_up_file(Random(seed)) for seed in range(more_in_ci(120, 1000))]
    taken, whole_valuations = Counter(), FactBuilder.whole_valuations

    def counted(*arguments):
        records = whole_valuations(*arguments)
        taken[records is not None] += 1
        return records

    monkeypatch.setattr(FactBuilder, "whole_valuations", counted)
    at_once = [file_as_read(*file) for file in files]
    assert min(taken[True], taken[False]) > len(files) / 20
    take_no_shortcut(monkeypatch)
    for file, found in zip(files, at_once, strict=True):
        assert file_as_read(*file) == found, file


def test_a_random_column_gives_the_same_evidence_numbers_and_faults_cell_by_cell(monkeypatch):
    random, columns = Random(1), []
    for _ in range(more_in_ci(600, 6000)):
        style, places = random.choice(STYLES), random.choice([0, 2, 3])
        cells = [number(random, style, places) for _ in range(random.choice([1, 8]))]
        cells += random.choices(ODD_NUMBERS, k=random.choice([0, 1, 1, 4]))
        cells += [Exact(random.choice(["1.234", "12", "1 000", "5 zł"]))] * (random.random() < 0.2)
        random.shuffle(cells)
        columns.append((cells, random.choice(["units", "redeemed", "nav"]), random.choice(["point", "comma"])))
    at_once = [column_as_read(*column) for column in columns]
    take_no_shortcut(monkeypatch)
    for column, found in zip(columns, at_once, strict=True):
        assert column_as_read(*column) == found, column


def test_facts_made_in_bulk_are_like_validated_ones_and_a_copy_of_one_leaves_the_others_alone():
    fields = {"nav": Decimal("100.10"), "units": Decimal(5), "day": date(2024, 1, 2)}
    first, second = facts_of(NavPublished, {name: [value, value] for name, value in fields.items()})
    assert first.model_copy(update={"redeemed": Decimal(1)}).redeemed == 1
    assert first == second == NavPublished(**fields)
    assert stored(first) == stored(second) == stored(NavPublished(**fields))
