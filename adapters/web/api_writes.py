"""The API's commands. Each body has the names of the `Ledger` method that it calls."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, UploadFile
from pydantic import BaseModel, ConfigDict, Field, StrictBool

from ...application import Outcome, Refused, Upload
from ...domain.events import FeeKind
from ...domain.values import IsoDay, Letter, Name, Number, Source, Text
from .api_reads import CATEGORY, INDEX, Category, Position
from .callers import Accountant, Admin, require_role_to_withdraw
from .operations import BEARER
from .problems import RESPONSES

router = APIRouter(prefix="/api/v1", tags=["write"], dependencies=[BEARER], responses=RESPONSES)

Document = Annotated[dict[str, Any], Field(description="In the shape of a terms file. Rates are text: 20%.")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Reasoned(Body):
    reason: Text


class Decision(Reasoned):
    day: IsoDay


class Definition(Body):
    """Either `terms` or `preset`."""

    terms: Document | None = None
    preset: Name | None = None
    correct: StrictBool = False
    reason: Text | None = None


class Amendment(Decision):
    rates: dict[Letter, Text] | None = None
    fixed_rates: dict[Letter, Text] | None = None
    benchmark: Document | None = None
    new_categories: tuple[Letter, ...] = ()


class Liquidation(Decision):
    last_valuation: IsoDay | None = None


class Merger(Liquidation):
    absorbing: Name
    external: StrictBool = False


class Closure(Decision):
    is_open: StrictBool = False


class Suspension(Decision):
    until: IsoDay | None = None


class Replacement(Decision):
    old: Source
    new: Source


class NewMethod(Decision):
    terms: Document


class IndexEnd(Decision):
    successor: Name | None = None


class Prices(Body):
    day: IsoDay
    gross_assets: Number | None = None
    gross_nav: Number | None = None
    nav: Number | None = None
    booked_reserve: Number | None = None
    subscribed: Number | None = None
    redeemed: Number | None = None


class Valuation(Prices):
    """With one of gross_assets, gross_nav and nav."""

    units: Number


class ValuationCorrection(Prices, Reasoned):
    """What is left out stays as it is."""

    units: Number | None = None


class Value(Body):
    day: IsoDay
    value: Number


class ValueCorrection(Value, Reasoned):
    pass


class Close(Body):
    subject: Source | None = Field(default=None, description="A category or a subfund. Default: everything.")
    through: IsoDay


class Payment(Body):
    kind: FeeKind
    period: Text
    amount: Number | None = Field(default=None, description="Default: all that is left.")
    day: IsoDay | None = None
    reference: Text | None = None
    refund: StrictBool = False


class Import(Body):
    """The options are those of `navledger import`."""

    files: list[UploadFile] = Field(max_length=100)
    correct: bool = False
    reason: Text | None = None
    series: Name | None = None
    category: Source | None = None
    subfund: Name | None = None
    units: Number | None = None
    column: Text | None = None
    select: Text | None = None
    mapping: list[Text] = Field(default_factory=list, description="Each as ROLE=COLUMN.")
    sheet: Text | None = None
    encoding: Text | None = None
    delimiter: Literal["comma", "semicolon", "tab", "pipe"] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    scale: Number | None = None


def column_mapping(pairs: list[str]) -> dict[str, str]:
    mapping = {role.strip(): column.strip() for role, _, column in (pair.partition("=") for pair in pairs)}
    if len(mapping) < len(pairs) or not all(mapping.values()):
        raise Refused("each mapping is ROLE=COLUMN, with a role of its own")
    return mapping


@router.post("/terms")
def define(by: Admin, body: Definition) -> Outcome:
    """Records a subfund's or an index's terms, or corrects them."""
    return by.ledger.define(dry_run=by.dry_run, **dict(body))


@router.post("/subfunds/{subfund}/amendments")
def amend(by: Admin, subfund: Name, body: Amendment) -> Outcome:
    """Changes terms from a day on."""
    return by.ledger.amend(subfund, dry_run=by.dry_run, **dict(body))


@router.post("/subfunds/{subfund}/liquidation")
def liquidate(by: Admin, subfund: Name, body: Liquidation) -> Outcome:
    """Records that the subfund's liquidation opens."""
    return by.ledger.liquidate(subfund, dry_run=by.dry_run, **dict(body))


@router.post("/subfunds/{subfund}/merger")
def merge(by: Admin, subfund: Name, body: Merger) -> Outcome:
    """Records that the subfund is absorbed."""
    return by.ledger.merge(subfund, dry_run=by.dry_run, **dict(body))


@router.post("/calendars/{calendar}/closures")
def record_closure(by: Admin, calendar: Name, body: Closure) -> Outcome:
    """Records that a day is closed, or open after all."""
    return by.ledger.record_closure(calendar, dry_run=by.dry_run, **dict(body))


@router.post(f"{INDEX}/suspensions")
def suspend_index(by: Admin, index: Name, body: Suspension) -> Outcome:
    """The index has no value on these days."""
    return by.ledger.suspend_index(index, dry_run=by.dry_run, **dict(body))


@router.post(f"{INDEX}/replacements")
def replace_component(by: Admin, index: Name, body: Replacement) -> Outcome:
    """Another series or category takes a component's place."""
    return by.ledger.replace_component(index, dry_run=by.dry_run, **dict(body))


@router.post(f"{INDEX}/amendments")
def amend_index(by: Admin, index: Name, body: NewMethod) -> Outcome:
    """New terms apply from the day on."""
    return by.ledger.amend_index(index, dry_run=by.dry_run, **dict(body))


@router.post(f"{INDEX}/liquidation")
def liquidate_index(by: Admin, index: Name, body: IndexEnd) -> Outcome:
    """The index ends, or follows its successor."""
    return by.ledger.liquidate_index(index, dry_run=by.dry_run, **dict(body))


@router.post(f"{CATEGORY}/valuations")
def record_valuation(by: Accountant, category: Category, body: Valuation) -> Outcome:
    """Records one day's valuation."""
    return by.ledger.record_valuation(category, dry_run=by.dry_run, **dict(body))


@router.post(f"{CATEGORY}/corrections")
def correct_valuation(by: Accountant, category: Category, body: ValuationCorrection) -> Outcome:
    """Corrects a valuation, and adjusts what was booked on it."""
    return by.ledger.correct_valuation(category, dry_run=by.dry_run, **dict(body))


@router.post(f"{CATEGORY}/payments")
def pay(by: Accountant, category: Category, body: Payment) -> Outcome:
    """Records a payment to the manager, or a refund."""
    return by.ledger.pay(category, dry_run=by.dry_run, **dict(body))


@router.post("/series/{series}/values")
def record_value(by: Accountant, series: Name, body: Value) -> Outcome:
    """Records a level, or a rate in percent a year."""
    return by.ledger.record_value(series, dry_run=by.dry_run, **dict(body))


@router.post("/series/{series}/corrections")
def correct_value(by: Accountant, series: Name, body: ValueCorrection) -> Outcome:
    """Corrects a level or a rate, and adjusts every fund that uses it."""
    return by.ledger.correct_value(series, dry_run=by.dry_run, **dict(body))


@router.post("/events/{position}/withdrawal")
def withdraw(by: Accountant, position: Position, body: Reasoned, request: Request) -> Outcome:
    """Takes back an event that should never have been there. One that only an admin can record needs an admin."""
    require_role_to_withdraw(request, position)
    return by.ledger.withdraw(position, reason=body.reason, dry_run=by.dry_run)


@router.post("/imports")
def import_files(by: Accountant, body: Annotated[Import, Form(media_type="multipart/form-data")]) -> Outcome:
    """Records the facts in files: all of them, or none."""
    options: dict[str, Any] = dict(body) | {"mapping": column_mapping(body.mapping)}
    files = [Upload(file.filename or "upload", file.file) for file in options.pop("files")]
    return by.ledger.import_files(*files, dry_run=by.dry_run, **options)


@router.post("/closes")
def close_books(by: Accountant, body: Close) -> Outcome:
    """Books what has crystallised up to a day."""
    return by.ledger.close_books(dry_run=by.dry_run, **dict(body))
