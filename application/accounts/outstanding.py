"""How much each category has outstanding. It reads only the summaries."""

from datetime import date

from ...domain.category import Category
from ...projections.table import Table
from ..log.books import Books
from ..reports.cache import Cache
from ..reports.overview import amounts_outstanding

AMOUNTS = ("overdue", "refund_due", "due", "not_booked")
"""They are listed from the most pressing."""
COLUMNS = ("category", "currency", *AMOUNTS)


def outstanding(books: Books, cache: Cache, subject: str | None, today: date) -> Table:
    """Gives a row for each category, from those with a fee overdue to those that owe nothing."""
    names, working, rows = books.categories(subject), cache.facts.calendar(), []
    cache.expect(names)
    for name in names:
        latest = cache.latest(Category.stream(name))
        rows.append({"category": name, "currency": latest.currency, **amounts_outstanding(latest, today, working)})
    rows.sort(key=lambda row: next((rank for rank, amount in enumerate(AMOUNTS) if row[amount]), len(AMOUNTS)))
    return Table(COLUMNS, rows, position=books.position).total(*AMOUNTS)
