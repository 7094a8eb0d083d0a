"""Finds the header in a file's first rows, and what each column holds."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from ...application.ports import ImportOptions
from ...domain.errors import Refused
from ...domain.schema import did_you_mean
from .days import looks_like_date, readings
from .grid import Cells, shown
from .headers import ROLES, currencies_in, folded, is_scaled, may_be_nav, resembles, role_of
from .numbers import is_number

PRICES = ("gross_assets", "gross_nav", "nav")
COUNTS = ("units", "subscribed", "redeemed")
Kind = Literal["series", "valuations", "costs"]


@dataclass
class Header:
    at: int
    """The header's place among the rows, or the place before the first row of data if there is none."""
    names: Cells
    roles: dict[str, list[int]]
    body: list[Cells]
    named: bool = True

    def one(self, role: str) -> int | None:
        found = self.roles.get(role, [])
        if found[1:]:
            option = "--column" if role in ("value", "close", *PRICES) else f"--map {role}=COLUMN"
            raise Refused(f"{self.listed(found)} could each be the {role}. Choose one with {option}")
        return found[0] if found else None

    def width(self) -> int:
        """Up to the last column with a name."""
        return max((c + 1 for c, name in enumerate(self.names) if name), default=0)

    def listed(self, columns: list[int]) -> str:
        return ", ".join(shown(self.names[c]) for c in columns[:12]) + (", …" if columns[12:] else "")

    def find(self, wanted: str) -> int:
        """A column by its header, or by its number from 1."""
        found = [c for c, name in enumerate(self.names) if name == wanted.strip()]
        found = found or [c for c, name in enumerate(self.names) if name and folded(name) == folded(wanted)]
        found = found or [c for c in range(len(self.names)) if str(c + 1) == wanted]
        if len(found) != 1:
            raise Refused(
                f"it has {'no' if not found else 'more than one'} column {wanted!r}: its columns are "
                f"{self.listed([c for c, name in enumerate(self.names) if name])}.{did_you_mean(wanted, self.names)}"
            )
        return found[0]

    def holds_numbers(self, column: int) -> bool:
        return any(is_number(row[column]) for row in self.body if len(row) > column)

    def unknown(self) -> list[int]:
        taken = {column for columns in self.roles.values() for column in columns}
        return [c for c, name in enumerate(self.names) if name and c not in taken]


@dataclass
class Layout:
    kind: Kind
    header: Header
    date: int
    numbers: list[tuple[str, int]] = field(default_factory=list)
    """Each column of numbers with its role or, in a wide table, with the id that its header gives."""
    texts: dict[str, int] = field(default_factory=dict)
    wide: bool = False


def is_data(row: Cells) -> bool:
    dates = [c for c, cell in enumerate(row) if looks_like_date(cell)]
    return bool(dates) and any(is_number(cell) for c, cell in enumerate(row) if c != dates[0])


def _mapping(options: ImportOptions) -> list[tuple[str, str]]:
    pairs = []
    for role, column in options.mapping.items():
        if role not in ROLES and column in ROLES:
            role, column = column, role
        if role not in ROLES:
            raise Refused(f"--map {role}={column}: the role is unknown.{did_you_mean(role, ROLES)}")
        pairs += [(role, name) for name in (column.split(",") if role == "ignore" else [column])]
    return pairs


def find_header(rows: list[Cells], options: ImportOptions) -> Header:
    mapping = _mapping(options)
    asked = {folded(name) for name in (*(name for _, name in mapping), options.column) if name}
    first_data = next((at for at, row in enumerate(rows) if is_data(row)), len(rows))

    def score(at: int) -> tuple[bool, int, int]:
        cells = [cell for cell in rows[at] if cell.strip()]
        roles = {role_of(cell) for cell in cells} - {None}
        dated = any(
            role_of(cell) == "date" and any(len(row) > c and readings(row[c]) for row in rows[at + 1 :])
            for c, cell in enumerate(rows[at])
        )
        known = len(roles) + 2 * sum(folded(cell) in asked for cell in cells)
        words = sum(not (is_number(cell) or looks_like_date(cell)) for cell in cells)
        return dated and words > 1, known if words > 1 else 0, words

    # A title can look like data ("Printed; 2024-01-05; page; 1"), but no data row has a header for the date.
    candidates = [at for at, row in enumerate(rows) if at < first_data or _names_a_date(row)]
    best = max(candidates, key=lambda at: (score(at)[:2], score(at)[2] > 1, -at if score(at)[1] else at), default=None)
    if best is not None and (score(best)[1] or (first_data < len(rows) and _covers(rows[best], rows[first_data]))):
        names = [" ".join(cell.lstrip("\ufeff").split()) for cell in rows[best]]
        header = Header(best, names, defaultdict(list), rows[best + 1 :])
        for column, name in enumerate(names):
            if role := role_of(name):
                header.roles[role].append(column)
    elif first_data < len(rows):
        header = _without_names(rows, first_data)
    else:
        start = next((" ".join(row).strip() for row in rows if "".join(row).strip()), "")
        raise Refused(f"no table with a column of dates was found. It begins {shown(start)}")
    for role, name in mapping:
        column = header.find(name)
        kept = {other: [c for c in columns if c != column] for other, columns in header.roles.items()}
        header.roles = {**kept, role: [*(kept.get(role, []) if role == "ignore" else []), column]}
    header.roles = {role: columns for role, columns in header.roles.items() if columns}
    return header


def _names_a_date(row: Cells) -> bool:
    return any(role_of(cell) == "date" for cell in row if not cell[:1].isdigit())


def _covers(names: Cells, data: Cells) -> bool:
    """Whether a row of unknown words stands over the numbers, as a header does and a title does not."""
    numbers = [c for c, cell in enumerate(data) if is_number(cell) and not looks_like_date(cell)]
    return any(0 < c < len(names) and names[c].strip() and not is_number(names[c]) for c in numbers)


def _without_names(rows: list[Cells], first_data: int) -> Header:
    row = rows[first_data]
    names = [str(c + 1) if cell.strip() else "" for c, cell in enumerate(row)]
    header = Header(first_data - 1, names, {}, rows[first_data:], named=False)
    words = [c for c, cell in enumerate(row) if cell.strip() and not (is_number(cell) or looks_like_date(cell))]
    if len(words) == 1 and len([name for name in names if name]) == 3:
        header.roles["category" if "/" in row[words[0]] else "series"] = words
    return header


def _date_column(header: Header) -> int:
    if (found := header.one("date")) is not None:
        return found
    body = [row for row in header.body if is_data(row)]
    width = max(map(len, body), default=0)
    dated = [c for c in range(width) if 2 * sum(len(r) > c and looks_like_date(r[c]) for r in body) > len(body)]
    if len(dated) != 1:
        raise Refused("it is not clear which column holds the dates. Name it with --map date=COLUMN")
    header.names += [""] * (dated[0] + 1 - len(header.names))
    header.roles = {role: [c for c in columns if c != dated[0]] for role, columns in header.roles.items()}
    header.roles["date"] = dated
    return dated[0]


def lay_out(header: Header, options: ImportOptions, figure: str | None) -> Layout:
    """`figure` is the role to prefer when the file is only compared with the ledger."""
    roles = header.roles
    if "form" in roles and "published_nav" in roles:
        # One of our reports: `nav` and `reserve` there are figures, not facts.
        facts = {"booked_reserve": [header.find("reserve" if figure else "booked_reserve")]}
        header.roles = roles = roles | facts | ({} if options.series else {"nav": roles["published_nav"]})
    elif "published_nav" in roles:
        roles.setdefault("nav", []).extend(roles.pop("published_nav"))
    layout = Layout("series", header, _date_column(header))
    roles = header.roles
    layout.texts = {
        role: column
        for role in ("category", "subfund", "series", "kind", "bearers", "traded", "reference", "form")
        if (column := header.one(role)) is not None
    }
    if "ticker" in roles and not {"series", "category"} & set(layout.texts):
        layout.texts["ticker"] = max(roles["ticker"], key=lambda c: folded(header.names[c]) in ("ticker", "symbol"))
    if "kind" in roles and "amount" in roles and not (options.series or {"units", *PRICES} & set(roles)):
        layout.kind, layout.numbers = "costs", [("amount", header.one("amount") or 0)]
    elif options.series:
        layout.numbers = [("value", _value_column(header, options, figure))]
    elif options.category or options.subfund or options.units or "category" in roles or "units" in roles:
        _valuations(layout, options)
    elif options.column or {"value", "close", "nav", "series"} & set(roles) or "ticker" in layout.texts:
        layout.numbers = [("value", _value_column(header, options, None))]
        if not {"series", "ticker"} & set(layout.texts):
            column = layout.numbers[0][1]
            if column not in header.unknown():
                raise Refused("it does not say what its values are of. Give --series ID, or --category ID")
            _wide(layout, [column])
    else:
        _wide(layout, header.unknown())
    _check_scale(layout)
    return layout


def _value_column(header: Header, options: ImportOptions, figure: str | None) -> int:
    if options.column:
        return header.find(options.column)
    if figure and (column := header.one(figure)) is not None:
        return column
    found = [column for role in ("value", "close", "nav") for column in header.roles.get(role, [])]
    if figure == "booked_reserve":
        found = header.roles.get("value", [])
    name = folded(options.series or options.category or "").replace(" ", "")
    own = [c for c in header.unknown() if folded(header.names[c]).replace(" ", "") == name]
    numeric = [c for c in header.unknown() if header.holds_numbers(c)]
    found = found or own or (numeric if "quote" not in header.roles else [])
    if len(found) != 1:
        choice = header.listed(found or [c for c, name in enumerate(header.names) if name])
        raise Refused(f"it is not clear which column holds the value: {choice}. Choose one with --column")
    return found[0]


def _valuations(layout: Layout, options: ImportOptions) -> None:
    header, layout.kind = layout.header, "valuations"
    roles = header.roles
    if options.units is not None and "units" in roles:
        raise Refused(f"it has a column of units, {header.listed(roles['units'])}, so --units cannot be given")
    if options.units is None and "units" not in roles:
        raise Refused("it has no column of units. Give --units N, or name the column with --map units=COLUMN")
    prices = {role: column for role in PRICES if not options.column and (column := header.one(role)) is not None}
    named = options.category or {"category", "subfund"} & set(layout.texts)
    if options.column:
        column = header.find(options.column)
        prices = {next((role for role in PRICES if column in roles.get(role, [])), "nav"): column}
    elif not named and not prices and options.units is not None:
        _wide(layout, header.unknown())
        return
    elif not prices or ("nav" not in prices and {"value", "close"} & set(roles)):
        prices["nav"] = column = _value_column(header, options, None)
        name = header.names[column]
        if header.named and column in header.unknown() and not may_be_nav(name, "units" in roles):
            raise Refused(
                f'column {shown(name)} may not be the published price of a unit. If it is, give --map "nav={name}". '
                "Map it to gross_assets or gross_nav if it is before the reserve"
            )
    if not named:
        raise Refused("it does not say which category it values. Give --category SUBFUND/LETTER")
    optional = [*COUNTS, *(["booked_reserve"] if "nav" in prices else [])]
    layout.numbers = [*prices.items(), *((role, c) for role in optional if (c := header.one(role)) is not None)]
    for role, column in layout.numbers:
        if role in COUNTS and currencies_in(header.names[column]):
            raise Refused(f"column {header.listed([column])} is in money, but {role} is a number of units")
    for column in header.unknown():
        role_meant = resembles(header.names[column])
        if role_meant in optional and role_meant not in roles and column not in prices.values():
            name = header.names[column]
            raise Refused(f'column {name!r} may matter. Give --map "{role_meant}={name}", or --map "ignore={name}"')


def _wide(layout: Layout, columns: list[int]) -> None:
    header, layout.wide = layout.header, True
    if not header.named:
        raise Refused("it has no header to say what its values are of. Give --series ID, or --category ID")
    for column in columns:
        cells = [row[column] for row in header.body if len(row) > column and is_data(row)]
        if header.holds_numbers(column) or not "".join(cells).strip():
            layout.numbers.append((header.names[column], column))
    if not layout.numbers:
        raise Refused("no column of values was found. Name one with --column")
    if layout.kind == "series" and any("/" in name for name, _ in layout.numbers):
        raise Refused("its columns are categories, but their units are not given. Give --units N")


def _check_scale(layout: Layout) -> None:
    header = layout.header
    below = next((at for at, row in enumerate(header.body) if is_data(row)), 0)
    for _, column in layout.numbers:
        for row in (header.names, *header.body[:below]):
            if len(row) > column and is_scaled(row[column]):
                raise Refused(f"column {shown(row[column])} is scaled. Save its values in whole units")
