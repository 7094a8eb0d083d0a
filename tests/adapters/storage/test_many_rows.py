"""A large write sends its rows while it is still making them, and stays all or nothing."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from navledger.application import Conflict, Upload
from navledger.application.log.books import Books
from navledger.domain.events import ValuePublished
from navledger.domain.series import Series

DAYS = [date(2024, 1, 1) + timedelta(n) for n in range(300)]


def series(name):
    made = Series(name)
    for day in DAYS:
        made.trigger(ValuePublished(day=day, value=Decimal(100)))
    return made


def test_a_conflict_after_many_rows_were_sent_records_none_and_the_next_write_goes_on(stored):
    stored.import_files(Upload("levels.csv", b"date,series,value\n2023-12-29,OLD,100\n"))
    before = stored.position()
    with pytest.raises(Conflict, match="series:OLD is at version 1, so 1"), stored._store.writing() as recorder:
        Books(recorder).save(series("NEW"), series("OLD"), actor="test", source="{}", now=datetime.now(UTC))
    assert stored.position() == before

    rows = "".join(f"{day},{name},100\n" for day in DAYS for name in ("NEW", "OLD"))
    levels = Upload("levels.csv", f"date,series,value\n{rows}".encode())
    rehearsed = stored.import_files(levels, dry_run=True)
    assert stored.position() == before
    outcome = stored.import_files(levels)
    assert outcome.files[0].new == 600
    assert outcome.events == rehearsed.events == stored.position() - before
    assert stored.verify().ok
