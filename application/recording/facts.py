"""The ledger's commands. Each is one transaction, and `dry_run` tries it without recording."""

from contextlib import ExitStack, closing
from decimal import Decimal
from typing import Any

from ...domain.errors import Refused
from ...domain.events import NavPublished, ValuePublished
from ...domain.values import split_category, to_day, to_name, to_number, to_text
from ..outcome import Outcome
from ..ports import File, ImportOptions, adapter
from ..session import Session, When
from .importer import Importer
from .presets import preset_file
from .terms import Terms, define, read_terms

Amount = Decimal | int | str
"""Never a float."""


def _reason(correct: bool, reason: str | None) -> str | None:
    if reason is not None and not correct:
        raise Refused("a reason goes with a correction: give --correct as well")
    return to_text(reason, "the reason for the correction") if correct else None


def numbers(**values: Amount | None) -> dict[str, Any]:
    return {key: to_number(value) for key, value in values.items() if value is not None}


class Commands(Session):
    def define(
        self,
        terms: Terms | None = None,
        *,
        preset: str | None = None,
        correct: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Outcome:
        """Records a subfund's or an index's terms: from a TOML file, a mapping of the same shape, or a preset."""
        why = _reason(correct, reason)
        if (terms is None) == (preset is None):
            raise Refused("give either terms or a preset")
        parsed, name, sha256 = read_terms(preset_file(str(preset)) if terms is None else terms)
        return self._write(
            lambda write: define(write, parsed, write.source(name, sha256), why), dry_run=dry_run, starts=True
        )

    def import_files(
        self,
        *files: File,
        options: ImportOptions | None = None,
        correct: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
        **named_options: Any,
    ) -> Outcome:
        """Records the files' valuations, market data and costs. Options may also be given by name."""
        why = _reason(correct, reason)
        chosen = ImportOptions(**{**(vars(options) if options else {}), **named_options})
        with ExitStack() as stack:
            readings, faults = [], []
            for file in files:
                try:
                    readings.append(stack.enter_context(closing(adapter("table_reader")(file, chosen, self._progress))))
                except Refused as refusal:
                    faults.append(str(refusal))
            if faults:
                raise Refused("nothing was imported", faults)
            return self._write(lambda write: Importer(write, why).files(readings), dry_run=dry_run, starts=True)

    def record_valuation(
        self,
        category: str,
        day: When,
        *,
        units: Amount,
        gross_assets: Amount | None = None,
        gross_nav: Amount | None = None,
        nav: Amount | None = None,
        booked_reserve: Amount | None = None,
        subscribed: Amount | None = None,
        redeemed: Amount | None = None,
        dry_run: bool = False,
    ) -> Outcome:
        split_category(category)
        given = numbers(
            units=units, gross_assets=gross_assets, gross_nav=gross_nav, nav=nav, booked_reserve=booked_reserve,
            subscribed=subscribed, redeemed=redeemed,
        )  # fmt: skip
        fact = NavPublished(day=to_day(day), **given)
        return self._write(lambda write: Importer(write, None).one(category, fact), dry_run=dry_run, starts=True)

    def record_value(self, series: str, day: When, value: Amount, *, dry_run: bool = False) -> Outcome:
        """A level, or a rate in percent a year."""
        name, fact = to_name(series), ValuePublished(day=to_day(day), value=to_number(value))
        return self._write(lambda write: Importer(write, None).one(name, fact), dry_run=dry_run, starts=True)
