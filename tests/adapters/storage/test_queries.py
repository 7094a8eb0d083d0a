"""Each way of asking the log gives the same answer, and PostgreSQL needs no statistics to answer cheaply."""

from contextlib import ExitStack
from datetime import date, timedelta
from itertools import product

import pytest

from navledger.adapters.storage import queries
from navledger.adapters.storage.recorder import SqlRecorder
from navledger.application import Ledger, Upload
from navledger.application.ports import LogFilter

from ... import postgres
from ...kit import sql

VALUE = "value-published.v1"


def day(number):
    return date(2024, 1, 1) + timedelta(number)


def levels(days_by_series):
    rows = "".join(f"{day(number)},{name},100\n" for name, days in days_by_series.items() for number in range(days))
    return Upload("levels.csv", f"date,series,value\n{rows}".encode())


@pytest.mark.parametrize("short_stretch", [0, 1000])
def test_a_filter_gives_the_same_entries_by_either_index(stored, monkeypatch, short_stretch):
    monkeypatch.setattr(queries, "_SHORT_STRETCH", short_stretch)
    stored.import_files(levels({"A": 4, "B": 4}))
    stored.withdraw(stored.position(), reason="a slip")
    stored.record_value("A", day(4), 100)
    with stored._store.reading() as recorder:
        log = recorder.entries(LogFilter())
        (rare,) = {entry.topic for entry in log if entry.stream == "series:B"} - {VALUE}
        for streams, topics, after, newest_first, limit in product(
            [None, [], ["series:B"], ["series:A", "series:B"]],
            [None, [], [rare], [rare, VALUE]],
            [0, len(log) - 4],
            [False, True],
            [None, 2],
        ):
            wanted = LogFilter(after, len(log) - 1, streams, topics, newest_first=newest_first, limit=limit)
            passing = [
                entry
                for entry in log[after:-1]
                if (streams is None or entry.stream in streams) and (topics is None or entry.topic in topics)
            ]
            assert recorder.entries(wanted) == sorted(passing, reverse=newest_first)[:limit], wanted


def test_the_newest_days_of_many_streams_end_in_one_trip(stored, monkeypatch):
    lengths = {f"S{number}": 1 + number % 3 for number in range(70)}
    stored.import_files(levels(lengths))
    trips, rows_of = [], SqlRecorder._rows
    monkeypatch.setattr(SqlRecorder, "_rows", lambda *args, **named: trips.append(1) or rows_of(*args, **named))
    with stored._store.reading() as recorder:
        newest = {name: recorder.newest_day(f"series:{name}", [VALUE]) for name in lengths}
        assert newest == {name: day(days - 1) for name, days in lengths.items()}
        assert len(trips) == 60 + 1
        assert recorder.newest_day("series:absent", [VALUE]) is None
        recorder.position = 0
        assert recorder.newest_day("series:S69", [VALUE]) is None


def test_a_ledger_that_was_just_loaded_is_not_walked(postgres_url):
    with postgres.database(postgres_url) as url, Ledger(url) as ledger:
        ledger.record_value("quiet", day(0), 1)
        sql(url, "ALTER TABLE events SET (autovacuum_enabled = off)")
        ledger.import_files(levels({"busy": 1500}))
        with ledger._store.reading() as recorder:

            def rows_read():
                return recorder._connection.exec_driver_sql(
                    "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relname ^@ 'events'"
                ).scalar()

            before = rows_read()
            assert recorder.newest_day("series:busy", [VALUE]) == day(1499)
            assert recorder.head("series:busy", at=recorder.position - 1)[0] == 1499
            assert len(recorder.entries(LogFilter(streams=["series:quiet"]))) == 1
            assert len(recorder.entries(LogFilter(streams=["series:busy"], newest_first=True, limit=2))) == 2
            assert recorder.entries(LogFilter(streams=["series:busy"], topics=["books-closed.v1"])) == []
            assert recorder.entries(LogFilter(topics=["books-closed.v1"], newest_first=True, limit=5)) == []
            assert recorder.changes(recorder.position - 2) == [("series:busy", VALUE, str(day(1498)))]
            assert 0 < rows_read() - before < 50


def test_connections_that_were_lost_in_the_pool_are_replaced(postgres_url):
    with postgres.database(postgres_url) as url, Ledger(url) as ledger:
        ledger.record_value("X", day(0), 1)
        for work in (lambda: ledger.series("X").rows, lambda: ledger.record_value("X", day(1), 1).events):
            with ExitStack() as readers:
                for _ in range(3):
                    readers.enter_context(ledger._store.reading())
            ended = sql(
                url,
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()",
            )
            assert len(ended) >= 3
            assert work()
