"""The methods of `Ledger` that record terms, facts, decisions, closes and payments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..accounts.acceptances import Acceptance
from ..accounts.bookings import Close
from ..accounts.carrying import LateCarry
from ..accounts.pay_due import PaymentOfAll
from ..accounts.payments import Payment, Waiver
from ..fields import Terms
from ..general_ledger.chart_of_accounts import Accounts
from ..general_ledger.posting import Post
from ..general_ledger.recorded_chart import ChartRecording
from ..outcome import Outcome
from ..ports import File, ImportOptions
from ..recording.aliases import Alias
from ..recording.decisions import Amendment, Closure, Liquidation, Merger
from ..recording.facts import Valuation, ValuationCorrection, Value, ValueCorrection, Withdrawal
from ..recording.import_command import Import
from ..recording.index_events import IndexEnd, NewMethod, Replacement, Suspension
from ..recording.method_adoption import Adoption
from ..recording.rescalings import Rebasing, Split
from ..recording.terms import Definition
from ..recording.undoing import Undo
from .base import Amount, LedgerBase, When


class WriteMethods(LedgerBase):
    """Each write is one transaction, and `dry_run` tries it without recording anything.

    With `carry`, a change of earlier fees is taken out of the later valuations, since the fund's own books held the
    old fees (R-ALL-11).
    """

    def define(
        self,
        terms: Terms | None = None,
        *,
        preset: str | None = None,
        correct: bool = False,
        reason: str | None = None,
        carry: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records a subfund's or an index's terms from a TOML file, a mapping or a preset, and returns the outcome."""
        return self._send(Definition, locals())

    def import_files(
        self,
        *files: File,
        options: ImportOptions | None = None,
        correct: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
        **named_options: Any,
    ) -> Outcome:
        """Records all of the files' valuations, market data and costs, or none, and returns the outcome.

        `carry`, `remember` and each field of `ImportOptions` may be given by name.
        """
        own = {name: named_options.pop(name, None) for name in ("carry", "remember")}
        chosen = vars(replace(options or ImportOptions(), **named_options))
        return self.run(Import.of(files=files, correct=correct, reason=reason, **own, **chosen), dry_run=dry_run)

    def alias(self, target: str, text: str, *, dry_run: bool = False) -> Outcome:
        """Records that in files `text` stands for a category, a subfund or a series, and returns the outcome."""
        return self._send(Alias, locals())

    def record_valuation(
        self,
        category: str,
        day: When,
        *,
        units: Amount,
        gross_assets: Amount | None = None,
        net_assets: Amount | None = None,
        gross_nav: Amount | None = None,
        nav: Amount | None = None,
        booked_reserve: Amount | None = None,
        subscribed: Amount | None = None,
        redeemed: Amount | None = None,
        carry: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records a category's valuation for a day, and returns the outcome.

        Give the units, and one of `gross_assets`, `net_assets`, `gross_nav` and `nav`. A `nav` beside either total
        is the published price, and changes no figure.
        """
        return self._send(Valuation, locals())

    def record_value(
        self, series: str, day: When, value: Amount, *, carry: bool = False, dry_run: bool = False
    ) -> Outcome:
        """Records a series' level, or its rate in percent a year, for a day, and returns the outcome."""
        return self._send(Value, locals())

    def correct_valuation(
        self,
        category: str,
        day: When,
        *,
        reason: str,
        units: Amount | None = None,
        gross_assets: Amount | None = None,
        net_assets: Amount | None = None,
        gross_nav: Amount | None = None,
        nav: Amount | None = None,
        booked_reserve: Amount | None = None,
        subscribed: Amount | None = None,
        redeemed: Amount | None = None,
        carry: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Corrects the given figures of a valuation, keeps the rest, and returns the outcome.

        A valuation that came late needs its units and its price.
        """
        return self._send(ValuationCorrection, locals())

    def correct_value(
        self, series: str, day: When, value: Amount, *, reason: str, carry: bool = False, dry_run: bool = False
    ) -> Outcome:
        """Corrects a rate or a level, or adds one that came late, and returns the outcome."""
        return self._send(ValueCorrection, locals())

    def withdraw(
        self, what: int | str, day: When | None = None, *, reason: str, carry: bool = False, dry_run: bool = False
    ) -> Outcome:
        """Withdraws an event that should never have been recorded, and returns the outcome.

        `what` is the event's position or, with `day`, a category or a series.
        """
        return self._send(Withdrawal, locals())

    def undo(self, position: int, *, reason: str, carry: bool = False, dry_run: bool = False) -> Outcome:
        """Takes back every fact of the write that holds this position, and returns the outcome."""
        return self._send(Undo, locals())

    def carry(self, position: int, *, reason: str, dry_run: bool = False) -> Outcome:
        """Carries a recorded write's change of fees into the later valuations, and returns the outcome.

        Use it for a write that was recorded without `carry`. `position` is that of any of its events.
        """
        return self._send(LateCarry, locals())

    def accept(self, *ids: str, reason: str, dry_run: bool = False) -> Outcome:
        """Accepts findings by the ids that `checks` gives, and returns the outcome."""
        return self._send(Acceptance, locals())

    def close_books(
        self,
        subject: str | None = None,
        *,
        through: When,
        strict: bool = False,
        carry: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Books the fees that have crystallised up to a day, and returns the outcome with the bookings.

        `subject` is a category or a subfund, and by default everything is closed. With `strict`, or under the strict
        policy, the close is refused while a finding on or before that day is open.
        """
        return self._send(Close, locals())

    def pay(
        self,
        category: str,
        kind: str,
        period: str,
        *,
        amount: Amount | None = None,
        day: When | None = None,
        reference: str | None = None,
        refund: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records the payment of a booked fee to the manager or, with `refund`, from it, and returns the outcome.

        By default all that is left is paid, today.
        """
        return self._send(Payment, locals())

    def pay_due(
        self,
        subject: str | None = None,
        *,
        day: When | None = None,
        due_by: When | None = None,
        reference: str | None = None,
        when_due: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records the payment of every booked fee that is due, and returns the outcome with the payments.

        `subject` is a category or a subfund, and by default everything is paid. `when_due` dates each payment on its
        fee's due date, and leaves the fees that are not due yet.
        """
        return self._send(PaymentOfAll, locals())

    def record_accounts(self, accounts: Accounts, *, dry_run: bool = False) -> Outcome:
        """Records the chart of accounts from a file or a mapping, in place of the one in force."""
        return self._send(ChartRecording, locals())

    def post(
        self,
        subject: str | None = None,
        *,
        to: When | None = None,
        post_on: When | None = None,
        net: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records the next batch: every line of the journal that is in no earlier one. `journal(batch=N)` gives it."""
        return self._send(Post, locals())

    def waive(
        self,
        category: str,
        kind: str,
        period: str,
        *,
        reason: str,
        amount: Amount | None = None,
        day: When | None = None,
        dry_run: bool = False,
    ) -> Outcome:
        """Records that the manager gives up a booked fee, and returns the outcome.

        By default all that is unpaid is waived, today.
        """
        return self._send(Waiver, locals())

    def split(
        self, category: str, day: When, ratio: Amount, *, reason: str, carry: bool = False, dry_run: bool = False
    ) -> Outcome:
        """Records that each unit becomes `ratio` units, which may be written as "1/3", and returns the outcome."""
        return self._send(Split, locals())

    def rebase(
        self, series: str, day: When, factor: Amount, *, reason: str, carry: bool = False, dry_run: bool = False
    ) -> Outcome:
        """Records that from this day a series is `factor` times its old scale, and returns the outcome."""
        return self._send(Rebasing, locals())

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
        carry: bool = False,
        dry_run: bool = False,
        currencies: Mapping[str, str] | None = None,
    ) -> Outcome:
        """Changes a subfund's terms from a day on, and returns the outcome.

        Rates are given by category letter, as "10%". `benchmark` is a [benchmark] table.
        """
        return self._send(Amendment, locals())

    def liquidate(
        self,
        subfund: str,
        day: When,
        *,
        reason: str,
        last_valuation: When | None = None,
        carry: bool = False,
        dry_run: bool = False,
        crystallise: bool = False,
    ) -> Outcome:
        """Records the opening of a subfund's liquidation, and returns the outcome.

        `last_valuation` is needed only if the session before `day` will have no valuation. With `crystallise`, the
        reserve crystallises under any model.
        """
        return self._send(Liquidation, locals())

    def merge(
        self,
        absorbed: str,
        absorbing: str,
        day: When,
        *,
        reason: str,
        last_valuation: When | None = None,
        external: bool = False,
        crystallise: bool = False,
        carry: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records that one subfund is absorbed by another, and returns the outcome.

        With `external`, one of the two may be unknown to this ledger. With `crystallise`, the absorbed subfund's
        reserve crystallises under any model.
        """
        return self._send(Merger, locals())

    def adopt(self, subject: str | None = None, *, carry: bool = False, dry_run: bool = False) -> Outcome:
        """Adopts the corrected method that waits for a subfund, an index or all of them, and returns the outcome.

        A close adopts it too.
        """
        return self._send(Adoption, locals())

    def record_closure(
        self,
        calendar: str,
        day: When,
        *,
        reason: str,
        is_open: bool = False,
        carry: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records a day on which XWAR has no session, or PL no work, and returns the outcome.

        With `is_open`, it records that the day is open after all.
        """
        return self._send(Closure, locals())

    def suspend_index(
        self, index: str, day: When, *, reason: str, until: When | None = None, dry_run: bool = False
    ) -> Outcome:
        """Records that an index has no value from `day` through `until`, and returns the outcome."""
        return self._send(Suspension, locals())

    def replace_component(
        self, index: str, day: When, *, old: str, new: str, reason: str, dry_run: bool = False
    ) -> Outcome:
        """Replaces an index's component `old` with `new` from a day on, and returns the outcome."""
        return self._send(Replacement, locals())

    def amend_index(self, index: str, day: When, terms: Terms, *, reason: str, dry_run: bool = False) -> Outcome:
        """Replaces the whole of an index's terms from a day on, and returns the outcome."""
        return self._send(NewMethod, locals())

    def liquidate_index(
        self, index: str, day: When, *, reason: str, successor: str | None = None, dry_run: bool = False
    ) -> Outcome:
        """Ends an index, and returns the outcome.

        From `day` the index has no value or, with a successor, earns that index's returns.
        """
        return self._send(IndexEnd, locals())
