import csv
import io
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from navledger.application import Ledger, Refused, Upload

from ...kit import more_in_ci, read
from .formats.test_workbooks import ROWS, workbook

MONTHS = "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia"
DATE_STYLES = {
    "%Y-%m-%d": None,
    "%Y%m%d": None,
    "%Y/%m/%d 00:00:00": None,
    "%d.%m.%Y": None,
    "polish": None,
    "%d-%b-%Y": None,
    "%d/%m/%Y": "dmy",
    "%m/%d/%Y": "mdy",
    "%d.%m.%y": "dmy",
    "%m/%d/%y": "mdy",
    "%y-%m-%d": "ymd",
    "%d-%m-%y": "dmy",
}
NUMBER_STYLES = [("", "."), ("", ","), (" ", ","), ("\xa0", ","), (".", ","), (",", "."), (" ", ".")]


def written(random, values):
    """The table in conventions drawn at random, and the options that state them."""
    day_style, (thousands, mark) = random.choice(list(DATE_STYLES)), random.choice(NUMBER_STYLES)
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "windows-1250", "iso-8859-2"])
    unit, minus = random.choice(["", " zł", " PLN", "%"]), random.choice("-−" if "utf" in encoding else "-")
    marks = str.maketrans({",": thousands, ".": mark, "-": minus})

    def day(value):
        polish = f"{value.day} {MONTHS.split()[value.month - 1]} {value.year}"
        return polish if day_style == "polish" else value.strftime(day_style)

    header = [random.choice(["date", "Data wyceny", " DZIEŃ "]), random.choice(["value", "Wartość", "KURS"]), "Uwagi"]
    rows = [[day(d), f"{v:,f}".translate(marks) + unit, random.choice(["", "a, b; c"])] for d, v in values.items()]
    order = random.sample(range(3), 3)
    table = [[row[c] for c in order] for row in (header, *rows[:: random.choice([1, -1])])]
    table = [["Zmyślony raport"], []] * random.randint(0, 1) + table + [[], ["Źródło: test"]] * random.randint(0, 1)
    buffer = io.StringIO()
    style = {"delimiter": random.choice(",;\t|"), "lineterminator": random.choice(["\n", "\r\n", "\r"])}
    csv.writer(buffer, quoting=random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), **style).writerows(table)
    options = {"date_order": DATE_STYLES[day_style], "decimal": "point" if mark == "." else "comma"}
    return buffer.getvalue().encode(encoding), options


@settings(max_examples=more_in_ci(100, 400))
@given(seed=st.integers(0, 10**9))
def test_a_random_table_reads_back_exactly_or_asks_for_the_option_that_then_settles_it(seed):
    random = Random(seed)
    first, step = date(2001, 1, 1) + timedelta(random.randrange(9000)), random.choice([1, 1, 7, 365])
    digits, places = random.choice([1, 3, 6, 9]), random.choice([0, 2, 3, 4])
    values = {
        first + timedelta(n * step): Decimal(
            random.randint(-(10 ** (digits + places)), 10 ** (digits + places))
        ).scaleb(-places)
        for n in range(random.choice([1, 2, 5, 40]))
    }
    content, options = written(random, values)
    expected = [("X", str(day), value) for day, value in values.items()]
    assert read(content, series="X", **options) == expected
    try:
        assert read(content, series="X") == expected
    except Refused as refusal:
        assert "--decimal" in str(refusal) or "--date-order" in str(refusal)


SEEDS = [
    b"category,date,gross_assets,units,subscribed,redeemed\nf/A,2024-01-02,100.50,10,1,2\nf/A,2024-01-03,99,9,,\n",
    "Tytuł\nData;WIG;WIBOR 3M\n02.01.2024;78 000,5;5,85%\n13.01.2024;1,5e3;b/d\nRazem;1;2\n".encode("cp1250"),
    b"date;kind;amount;bearers;traded\n2024-01-02;audit;1,50;f+g;1+2\n",
    b'[{"series": "X", "date": "2024-01-02", "value": 1.5}]',
    "Date\tTicker\tClose\r\n1/13/24 0:00\tA\t1\r\n".encode("utf-16"),
    workbook(ROWS),
]
PIECES = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\x00",
    b"\xff",
    b"e999",
    b"-",
    b".",
    b"0",
    b"/",
    b"%",
    b" ",
    b"date",
    b"\xb2",
]
OPTIONS = [{}, {}, {"series": "X"}, {"category": "f/A", "units": 1}, {"series": "X", "column": "2"}, {"select": "A"}]


def damaged(random):
    content = bytearray(random.choice(SEEDS))
    for _ in range(random.randint(1, 5)):
        at, length = random.randrange(len(content) + 1), random.choice([0, 0, 1, 2, 8])
        content[at : at + length] = random.choice([*PIECES, b"", random.randbytes(1), content[max(at - 12, 0) : at]])
    return bytes(content)


def test_damaged_files_end_only_in_results_or_clean_refusals():
    random, outcomes = Random(1), set()
    with Ledger(":memory:") as ledger:
        ledger.record_value("SOMETHING", "2024-01-02", 1)
        for _ in range(more_in_ci(400, 1500)):
            try:
                ledger.import_files(Upload("file", damaged(random)), dry_run=True, **random.choice(OPTIONS))
                outcomes.add("result")
            except Refused:
                outcomes.add("refusal")
    assert outcomes == {"result", "refusal"}
