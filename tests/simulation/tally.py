"""Counts what a run did, to show that it did something."""

from collections import Counter

from navledger.application import LedgerError, OutcomeUnknown, StorageError

from .requests import READS

_FAULT_ENDS = ("took effect", "did not")
_COMMAND_ENDS = ("took effect", "proposed", "no change", "refused", "failed")
_CACHES = ("sound cache", "forged cache")
_OPTIONS = ("carry", "crystallise", "net", "post_on", "remember", "to", "when_due")
"""A command is also counted with each of these that it has."""


class Tally(Counter):
    """Keyed by a section, a row and a column."""

    @property
    def faults(self):
        return self.of("fault").total()

    def of(self, section, column=None):
        """The totals of its rows, or one column."""
        rows = Counter()
        for (within, row, end), count in self.items():
            if within == section and column in (None, end):
                rows[row] += count
        return rows

    def note(self, attempt, is_retry=False):
        request, answer, recorded, begun = attempt.request, attempt.answer, attempt.recorded, attempt.watch.transactions
        guests = attempt.guests
        for name in attempt.faults:
            self["fault", name, _FAULT_ENDS[not recorded]] += 1
        if request.command:
            self["command", request.topic, _end(attempt)] += 1
            for option in (name for name in _OPTIONS if getattr(request.command, name, None)):
                self["option", f"{request.topic} with {option}", _end(attempt)] += 1
        is_unknown = isinstance(answer, OutcomeUnknown)
        writers = [guest.recorded.order for guest in guests if guest.recorded and guest.recorded.appends]
        tried = min((each.order for each in begun if each.is_try), default=0)
        met = {
            "dry runs": request.dry_run,
            "writes with `expect`": request.expect is not None,
            "cached reads": not request.command,
            "retries under a key, which recorded": is_retry and recorded,
            "retries under a key, given the first answer": is_retry and not recorded and getattr(answer, "events", 0),
            "another's write between a write's tries": recorded and any(tried < n < recorded.order for n in writers),
            "another's write after a write's commit": recorded and any(n > recorded.order for n in writers),
            "another's write inside a cached read": not request.command and writers,
            "another's cached read inside a write": request.command and any(g.request.topic in READS for g in guests),
            "requests worked out by workers": attempt.used_workers,
            "faults after a write's own commit": attempt.is_struck_late and attempt.faults,
            "errors, though the write took effect": recorded and isinstance(answer, LedgerError),
            "unknown outcomes, which were recorded": is_unknown and recorded,
            "unknown outcomes, which were not": is_unknown and not recorded,
            "unknown outcomes under a key": is_unknown and request.once,
        }
        self.update(("case", case, "count") for case, happened in met.items() if happened)
        for guest in guests:
            self.note(guest, is_retry=bool(request.once) and guest.request is request)

    def learn(self, entries):
        self.update(("event", entry.topic.partition(".")[0], "count") for entry in entries)

    def __str__(self):
        events = ", ".join(f"{topic} {count:,}" for topic, count in sorted(self.of("event").items()))
        tables = (
            ("fault", _FAULT_ENDS),
            ("command", _COMMAND_ENDS),
            ("option", _COMMAND_ENDS),
            ("read", _CACHES),
            ("case", ("count",)),
        )
        return "\n\n".join([*(self._table(*table) for table in tables), f"events: {events}"])

    def _table(self, section, columns):
        rows = [(row, *(f"{self[section, row, end]:,}" for end in columns)) for row in sorted(self.of(section))]
        width = max(len(row[0]) for row in [(section,), *rows])
        lines = [(section, *columns), *rows]
        return "\n".join(name.ljust(width) + "".join(cell.rjust(13) for cell in cells) for name, *cells in lines)


def _end(attempt):
    if attempt.recorded and attempt.recorded.appends:
        return "proposed" if attempt.recorded.proposes else "took effect"
    if isinstance(attempt.answer, LedgerError):
        return "failed" if isinstance(attempt.answer, StorageError) else "refused"
    return "no change"
