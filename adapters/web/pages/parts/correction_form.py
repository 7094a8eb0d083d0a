"""The form that corrects a valuation or a market value, filled with what is recorded.

It carries the position that it was filled from and each figure as it was, so no worker has to remember either.
"""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from fastapi import Request, Response

from .....application import Ledger, LedgerError, NotFound, Refused
from .....application.fields import Prompt
from .....application.recording.recorded_day import RecordedDay, recorded_day
from .....domain.advice import FieldName
from .....domain.aggregate import Register
from .....domain.category import PRICES, Category
from .....domain.errors import Outdated
from .....domain.events import Event
from .....domain.faults import field_fault
from .....domain.language import spoken
from .....domain.messages import Message
from .....domain.series import Series
from .....domain.values import to_source
from ...callers import acting
from ...problems import status_of
from .form_choices import Ids
from .forms import Fields, Form, placed, understood
from .views import page

SUPERSEDES = "supersedes"
"""The field with the position of the fact that the form was filled from."""
_WAS = "was-"
_EVERY_FIELD, _LATE = "every_field", "late"
_DEALING = ("subscribed", "redeemed")


class Corrected(NamedTuple):
    """What a form corrects: a register, the field that names it, and its facts' figures in the order shown."""

    register: type[Register[Any]]
    subject: str
    figures: tuple[str, ...]


CORRECTED = {
    "correct_valuation": Corrected(Category, "category", (*PRICES, "booked_reserve", "units", *_DEALING)),
    "correct_value": Corrected(Series, "series", ("value",)),
}


class Unchanged(Refused):
    """The form came back with the figures that it was filled with."""


def is_filled_from_record(form: Form, fields: Fields) -> bool:
    """Tells such a form from a request that gives only what changes, as a program may send to the same address."""
    return form.command.topic in CORRECTED and SUPERSEDES in fields


def opened(request: Request, form: Form, query: Fields) -> Response:
    """Opens the form from a link. A figure that the link gives counts as typed."""
    names = {_EVERY_FIELD, _LATE, *(prompt.name for prompt in form.prompts)}
    return shown(request, form, {name: text for name, text in query.items() if name in names})


def shown(request: Request, form: Form, fields: Fields, error: LedgerError | None = None) -> Response:
    """Shows the form with what was typed, or first asks whose figures it is about, and of which day."""
    ledger, corrected = acting(request, form.command.role), CORRECTED[form.command.topic]
    if corrected.subject not in fields:
        return _choosing(request, form, fields)
    try:
        day = _day_asked(form, fields, ledger)
        recorded = _on_record(ledger, form, fields[corrected.subject], day or date.max)
    except (Refused, NotFound) as refusal:
        return _choosing(request, form, fields, error=refusal)
    is_typed = any(name in fields for name in (*corrected.figures, SUPERSEDES, _LATE))
    if not day or not (recorded.event or is_typed):
        return _choosing(request, form, fields, day=day, nearest=[event.fact.day for event in recorded.nearest])
    is_outdated = fields.get(SUPERSEDES, str(recorded.position)) != str(recorded.position)
    on_record = _figures_of(recorded.event, corrected)
    fields = _refilled(fields, on_record, corrected) | {"day": str(day), SUPERSEDES: str(recorded.position)}
    offered = _offered(recorded, corrected)
    if _EVERY_FIELD in fields or any(name in fields and name not in offered for name in corrected.figures):
        fields, offered = fields | {_EVERY_FIELD: "1"}, list(corrected.figures)
    prompts = _prompts(form, fields, [*offered, "reason"])
    # The page says more about a fact that has changed than the command's refusal does.
    errors = placed(error, prompts) if error and not (is_outdated and isinstance(error, Outdated | Unchanged)) else {}
    return page(
        request,
        "correction",
        409 if is_outdated else status_of(error) if error else 200,
        form=form,
        subject=corrected.subject,
        day=day,
        fields=fields,
        prompts=prompts,
        hidden={name: text for name, text in fields.items() if _is_carried(name, corrected)},
        errors=errors,
        on_record=on_record,
        event=ledger.event(recorded.position) if recorded.event else None,
        is_outdated=is_outdated,
        has_more_fields=len(offered) < len(corrected.figures),
    )


def reopened(request: Request, form: Form, fields: Fields, wanted: str) -> Response:
    """Goes back to the form, with the fields of every form of a valuation if that is `wanted`."""
    return shown(request, form, fields | {_EVERY_FIELD: "1"} if wanted == _EVERY_FIELD else fields)


def corrected_to(form: Form, fields: Fields, ledger: Ledger) -> dict[str, Any]:
    """Reads the form as the whole fact, so a figure that was emptied is no longer part of it."""
    corrected = CORRECTED[form.command.topic]
    exact = {name: number for name in corrected.figures if (number := _read_as_filled(name, fields))}
    if len(exact) == sum(name in fields for name in corrected.figures) and _is_unchanged(fields, corrected):
        raise Unchanged(Message("you changed no figure, so nothing was recorded"))
    unread = _prompts(form, fields, [prompt.name for prompt in form.prompts if prompt.name not in exact])
    given = understood(form._replace(prompts=unread), fields, ledger) | exact
    given[SUPERSEDES] = fields[SUPERSEDES]
    return given | {"is_whole": True} if corrected.register is Category else given


def _is_unchanged(fields: Fields, corrected: Corrected) -> bool:
    was_filled = any(_WAS + name in fields for name in corrected.figures)
    return was_filled and all(fields.get(name) == fields.get(_WAS + name) for name in corrected.figures)


def _read_as_filled(name: str, fields: Fields) -> str | None:
    """Reads a figure that was left alone, or that kept the shape it was filled in.

    Typed into an empty form, 100,125 could be a whole number. Where the form itself wrote it so, it is a fraction.
    """
    text, was = fields.get(name, ""), fields.get(_WAS + name, "")
    three_places = re.fullmatch("-?[0-9]{1,3}([.,])[0-9]{3}", was)
    is_alike = three_places and re.fullmatch(f"-?[0-9]+[{three_places[1]}][0-9]+", text)
    return text.replace(",", ".") if text and (text == was or is_alike) else None


def _day_asked(form: Form, fields: Fields, ledger: Ledger) -> date | None:
    asked = [prompt._replace(required=False) for prompt in form.prompts if prompt.name == "day"]
    day: date | None = understood(form._replace(prompts=asked), fields, ledger)["day"]
    return day


def _on_record(ledger: Ledger, form: Form, name: str, day: date) -> RecordedDay:
    corrected = CORRECTED[form.command.topic]
    recorded = RecordedDay(None, [])
    if ledger.exists():
        recorded = ledger._read(None, recorded_day, corrected.register, to_source(name), day)
    if not (recorded.event or recorded.nearest):
        # The first valuation of a category, or the first value of a benchmark, may itself come late.
        ids = Ids(ledger)
        if name not in (ids.categories if corrected.register is Category else ids.series):
            raise NotFound(field_fault(FieldName(corrected.subject), Message("Choose one from the list.")))
    return recorded


def _figures_of(event: Event[Any] | None, corrected: Corrected) -> dict[str, Decimal]:
    figures = {name: getattr(event.fact, name) for name in corrected.figures} if event else {}
    return {name: value for name, value in figures.items() if value is not None}


def _refilled(fields: Fields, on_record: dict[str, Decimal], corrected: Corrected) -> Fields:
    """Gives each figure that its user left alone the value on record, and keeps the others as they were typed."""
    filled = dict(fields)
    for name in corrected.figures:
        text = spoken().number(on_record[name], "f") if name in on_record else ""
        if fields.get(name) == fields.get(_WAS + name):
            filled[name] = text
        filled[_WAS + name] = text
    return {name: text for name, text in filled.items() if text}


def _offered(recorded: RecordedDay, corrected: Corrected) -> list[str]:
    """Names the fields of the valuation's own form. One that comes late gets the form of its neighbour."""
    given = _figures_of(recorded.event or next(iter(recorded.nearest), None), corrected)
    if not given.keys() & PRICES:
        return list(corrected.figures)
    return [name for name in corrected.figures if name in given or name in _DEALING]


def _prompts(form: Form, fields: Fields, names: Iterable[str]) -> list[Prompt]:
    """The units and the figure that the rest is computed from cannot be emptied, unless the form is being changed."""
    source = None if _EVERY_FIELD in fields else next((name for name in PRICES if _WAS + name in fields), None)
    prompts = {prompt.name: prompt for prompt in form.prompts}
    return [prompts[name]._replace(required=prompts[name].required or name in ("units", source)) for name in names]


def _is_carried(name: str, corrected: Corrected) -> bool:
    return name in (corrected.subject, "day", SUPERSEDES, _EVERY_FIELD) or name.startswith(_WAS)


def _choosing(
    request: Request,
    form: Form,
    fields: Fields,
    *,
    error: LedgerError | None = None,
    day: date | None = None,
    nearest: list[date] | None = None,
) -> Response:
    """Asks for the category or the series, and the day. `day` is one that was chosen and has nothing on record."""
    corrected = CORRECTED[form.command.topic]
    prompts = _prompts(form, fields, [corrected.subject, "day"])
    return page(
        request,
        "correction_choice",
        status_of(error) if error else 200,
        form=form,
        subject=corrected.subject,
        fields=fields,
        prompts=[prompt._replace(required=prompt.name != "day") for prompt in prompts],
        offer=Ids(acting(request)).offer(form.command.topic, corrected.subject),
        kept={name: fields[name] for name in (*corrected.figures, "reason") if name in fields},
        errors=placed(error, prompts) if error else {},
        day=day,
        nearest=nearest or [],
    )
