"""Commands that record a decision: each applies from a day, and has a reason."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...domain import events
from ...domain.calendars import Calendar
from ...domain.errors import NotFound, Refused
from ...domain.index import Index
from ...domain.subfund import Subfund
from ...domain.terms import Amendment, SubfundTerms
from ...domain.values import to_day, to_name, to_source, to_text
from ...projections.fees.model import model_named
from ..log.write import Write
from ..outcome import Outcome
from ..session import Session, When, optional_day
from .mergers import is_kept_here
from .methods import adopt
from .terms import Terms, read_document, read_terms


def _dated(day: When, reason: str) -> dict[str, Any]:
    return {"day": to_day(day), "reason": to_text(reason, "the reason")}


class DecisionCommands(Session):
    def amend(
        self,
        subfund: str,
        day: When,
        *,
        reason: str,
        rates: Mapping[str, str] | None = None,
        fixed_rates: Mapping[str, str] | None = None,
        benchmark: Terms | None = None,
        new_categories: Sequence[str] = (),
        dry_run: bool = False,
    ) -> Outcome:
        """Changes terms from a day on. Rates are by letter, as "10%"; `benchmark` is a [benchmark] table."""
        given = {"rates": rates or {}, "fixed_rates": fixed_rates or {}, "new_categories": new_categories}
        if benchmark is not None:
            document = read_document(benchmark)[0]
            given["benchmark"] = document.get("benchmark", document)
        amended = events.TermsAmended(amendment=Amendment.parse(given, "the amendment"), **_dated(day, reason))

        def command(write: Write) -> None:
            aggregate = write.books.load(Subfund, to_name(subfund))
            aggregate.amend(amended)
            write.save(aggregate)

        return self._write(command, dry_run=dry_run)

    def liquidate(
        self, subfund: str, day: When, *, reason: str, last_valuation: When | None = None, dry_run: bool = False
    ) -> Outcome:
        """`last_valuation` is needed only if the session before `day` will have no valuation."""
        opened = events.LiquidationOpened(last_valuation=optional_day(last_valuation), **_dated(day, reason))
        return self._write(lambda write: _restructure(write, to_name(subfund), opened), dry_run=dry_run)

    def merge(
        self,
        absorbed: str,
        absorbing: str,
        day: When,
        *,
        reason: str,
        last_valuation: When | None = None,
        external: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """With `external`, one of the two subfunds may be unknown to this ledger."""
        if to_name(absorbed) == to_name(absorbing):
            raise Refused("a subfund cannot absorb itself")
        common = {"last_valuation": optional_day(last_valuation), **_dated(day, reason)}
        sides = {
            absorbed: events.MergedInto(absorbing=absorbing, **common),
            absorbing: events.Absorbed(absorbed=absorbed, **common),
        }

        def command(write: Write) -> None:
            known = [name for name in sides if is_kept_here(write.books, name)]
            if len(known) == 1 and not external:
                raise Refused(f"only {known[0]} is in the ledger. If the other is kept elsewhere, give --external")
            for name in known or sides:
                _restructure(write, name, sides[name])

        return self._write(command, dry_run=dry_run)

    def adopt(self, subject: str | None = None, *, dry_run: bool = False) -> Outcome:
        """Adopts the corrected method that is waiting for a subfund or an index, or for all. A close does so too."""

        def command(write: Write) -> None:
            books = write.books
            kinds: tuple[type[Subfund | Index], ...] = (Subfund, Index)
            found = [books.load(kind, name) for kind in kinds for name in books.names(kind) if subject in (None, name)]
            if subject is not None and not found:
                raise NotFound(f"the ledger has no subfund or index {subject}")
            adopt(write, found)

        return self._write(command, dry_run=dry_run)

    def record_closure(
        self, calendar: str, day: When, *, reason: str, is_open: bool = False, dry_run: bool = False
    ) -> Outcome:
        """A day on which XWAR has no session, or PL no work. With `is_open`, the reverse."""
        change = (events.SessionRecorded if is_open else events.ClosureRecorded)(**_dated(day, reason))

        def command(write: Write) -> None:
            write.cover(change.day, change.day, to_name(calendar))
            aggregate = write.books.load(Calendar, calendar)
            aggregate.decide(change)
            write.save(aggregate)

        return self._write(command, dry_run=dry_run, starts=True)

    def suspend_index(
        self, index: str, day: When, *, reason: str, until: When | None = None, dry_run: bool = False
    ) -> Outcome:
        change = events.IndexSuspended(until=to_day(until or day), **_dated(day, reason))
        return self._change_index(index, change, dry_run)

    def replace_component(
        self, index: str, day: When, *, old: str, new: str, reason: str, dry_run: bool = False
    ) -> Outcome:
        change = events.ComponentReplaced(old=to_source(old), new=to_source(new), **_dated(day, reason))
        return self._change_index(index, change, dry_run)

    def amend_index(self, index: str, day: When, terms: Terms, *, reason: str, dry_run: bool = False) -> Outcome:
        """`terms` are the whole of the new terms."""
        parsed = read_terms(terms)[0]
        if isinstance(parsed, SubfundTerms):
            raise Refused("these are a subfund's terms, not an index's")
        return self._change_index(index, events.MethodAmended(terms=parsed, **_dated(day, reason)), dry_run)

    def liquidate_index(
        self, index: str, day: When, *, reason: str, successor: str | None = None, dry_run: bool = False
    ) -> Outcome:
        """From `day` the index has no value or, with a successor, earns that index's returns."""
        if successor is None:
            return self._change_index(index, events.IndexLiquidated(**_dated(day, reason)), dry_run)
        change = events.IndexSucceeded(successor=to_name(successor), **_dated(day, reason))
        return self._change_index(index, change, dry_run)

    def _change_index(self, name: str, change: events.Change, dry_run: bool) -> Outcome:
        def command(write: Write) -> None:
            index = write.books.load(Index, to_name(name))
            index.change(change)
            following = index.successor()
            while following:
                if following == name:
                    raise Refused(f"{name} cannot be its own successor")
                successor = write.books.load(Index, following)
                if not successor.defined:
                    raise Refused(f"the successor, {following}, is not a defined index")
                following = successor.successor()
            write.save(index)

        return self._write(command, dry_run=dry_run)


def _restructure(write: Write, name: str, change: events.Restructuring) -> None:
    subfund = write.books.load(Subfund, name)
    subfund.restructure(change)
    write.cover(change.day, change.day)
    write.save(subfund)
    fee = subfund.terms.performance_fee
    if fee and not model_named(fee.model).crystallises_on_restructuring:
        write.outcome.warnings.append(
            f"the {fee.model} model's text has no rule for this, so the reserve of {name} runs on, "
            "and crystallises as its units are redeemed"
        )
