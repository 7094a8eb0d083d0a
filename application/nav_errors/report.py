"""An assessment as a document for the depositary."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from ...domain.language import phrase
from ...domain.messages import Fund, naming_funds
from ...projections.descriptions.events import FEE_NAMES, event_name
from ...projections.document import Block, Document, Facts, Listing, Section
from ...projections.nav_errors import Assessment
from ...projections.table import Table


def _headers() -> dict[str, str]:
    return {
        "category": phrase("Category"),
        "currency": phrase("Currency"),
        "date": phrase("Date"),
        "days": phrase("Days affected"),
        "material_days": phrase("Material days"),
        "owed_to_investors": phrase("Owed to investors"),
        "owed_to_fund": phrase("Owed to the fund"),
        "material_to_investors": phrase("To investors, material days"),
        "material_to_fund": phrase("To the fund, material days"),
        "first_day": phrase("First day affected"),
        "last_day": phrase("Last day affected"),
        "largest_error_pct": phrase("Largest error, %"),
        "threshold_pct": phrase("Threshold, %"),
        "published": phrase("Published NAV"),
        "correct": phrase("Correct NAV"),
        "error_pct": phrase("Error, %"),
        "material": phrase("Material"),
        "subscribed": phrase("Units subscribed"),
        "redeemed": phrase("Units redeemed"),
        "added": phrase("Days added"),
        "withdrawn": phrase("Days withdrawn"),
        "kind": phrase("Kind of fee"),
        "period": phrase("Period"),
        "amount": phrase("Amount of the adjustment"),
        "due": phrase("Due on"),
        "position": phrase("Position in the log"),
        "index": phrase("Strategy index"),
        "subject": phrase("Concerns"),
        "day": phrase("Date"),
        "supersedes": phrase("Supersedes event"),
        "largest_on": phrase("Moved most on"),
        "before": phrase("Value before"),
        "after": phrase("Value after"),
        "recorded_at": phrase("Recorded at"),
        "actor": phrase("Found and recorded by"),
        "approved_by": phrase("Approved by"),
        "reason": phrase("Reason given"),
    }


def _listing(title: str, items: Sequence[Any], columns: str) -> Listing:
    rows = [dict(item) for item in items]
    for row in rows:
        row |= {column: Fund(row[column]).worded() for column in ("category", "index", "subject") if column in row}
    return Listing.of(title, rows, columns, _headers())


def as_document(found: Assessment) -> Document:
    with naming_funds(found.fund_names.get):
        return _document(found)


def _document(found: Assessment) -> Document:
    funds = sorted({found.fund_names.get(each.category, each.category) for each in found.categories})
    return Document(
        phrase("Assessment of a NAV error"),
        f"{funds[0]}. {subtitle(found)}" if len(funds) == 1 else subtitle(found),
        phrase("Position {position}, log hash {hash}", position=str(found.position), hash=found.log_hash),
        [
            Section(phrase("Who recorded it, when and why"), list(_origin(found))),
            Section(phrase("What is owed"), list(_owed(found))),
            Section(phrase("Adjustments of booked fees"), [_adjustments(found)]),
            Section(phrase("Indices that moved"), [_indices(found)]),
            *([Section(phrase("Days in error"), list(_days(found)))] if found.days else []),
            Section(phrase("How the error is measured"), list(_method())),
        ],
    )


def subtitle(found: Assessment) -> str:
    first, last = str(found.first_position), str(found.position)
    if found.since is None:
        return phrase("The write at positions {first} to {last}", first=first, last=last)
    return phrase("All the writes at positions {first} to {last}", first=first, last=last)


def events_title(found: Assessment) -> str:
    if found.since is None:
        return phrase("Events of the write: {shown} of {count}", shown=len(found.changes), count=found.change_count)
    return phrase("Events of the writes: {shown} of {count}", shown=len(found.changes), count=found.change_count)


def nothing_owed(found: Assessment) -> str:
    if found.since is None:
        return phrase("The write changed no published NAV.")
    return phrase("Taken together, the writes changed no published NAV.")


def moment(stamp: str) -> str:
    return phrase("{day} {time} UTC", day=date.fromisoformat(stamp[:10]), time=stamp[11:19])


def provenance(found: Assessment) -> list[tuple[str, object]]:
    limited_to = [found.subject] if found.subject else found.limited_to or []
    pairs: list[tuple[str, object]] = [
        (phrase("Found and recorded by"), found.actor),
        (phrase("Proposed at"), found.proposed_at and moment(found.proposed_at)),
        (phrase("Approved by"), found.approved_by),
        (phrase("Recorded at"), moment(found.recorded_at)),
        *((phrase("Reason given"), reason) for reason in found.reasons or [phrase("No reason was recorded.")]),
        (phrase("Limited to"), ", ".join(Fund(name).worded() for name in limited_to)),
    ]
    return [(label, value) for label, value in pairs if value]


def _origin(found: Assessment) -> Iterator[Block]:
    yield Facts(provenance(found))
    if found.writes:
        writes = [each.model_copy(update={"recorded_at": moment(each.recorded_at)}) for each in found.writes]
        yield _listing(phrase("Writes that correct or decide"), writes, "position recorded_at actor approved_by reason")
    if found.changes:
        named = [each.model_copy(update={"kind": event_name(each.kind).worded()}) for each in found.changes]
        listing = _listing(events_title(found), named, "position subject day kind supersedes")
        yield listing._replace(headers={**listing.headers, "kind": phrase("Kind of event")})
    if found.only_proposed:
        yield phrase("This write only proposes a change. Its approval is assessed apart.")


def _owed(found: Assessment) -> Iterator[Block]:
    if found.totals:
        sums = "days owed_to_investors owed_to_fund material_days material_to_investors material_to_fund"
        span = "category first_day last_day largest_error_pct threshold_pct"
        yield _listing(phrase("Owed, by currency"), found.totals, f"currency {sums}")
        if found.categories[1:]:
            yield _listing(phrase("Owed, by category"), found.categories, " ".join(["category", "currency", sums]))
        yield _listing(phrase("Extent of the error"), found.categories, span)
    else:
        yield nothing_owed(found)
    if found.suggested_since is not None:
        yield phrase(
            "This undoes or changes an earlier correction, so what each of them owes must not be added up."
            " An assessment of all the writes since position {since} covers them together.",
            since=str(found.suggested_since),
        )
    if found.uncompared:
        title = phrase("Days with a NAV on one side of the write only, which are not compared")
        yield _listing(title, found.uncompared, "category added withdrawn first_day last_day")
    for each in (each for each in found.uncompared if each.withdrawn_with_dealing):
        yield phrase(
            "Units of {category} were dealt on days that have no NAV after the write (days: {count}, the first: {day})."
            " What is owed for them is unknown, and is in no total.",
            category=Fund(each.category),
            count=len(each.withdrawn_with_dealing),
            day=each.withdrawn_with_dealing[0],
        )


def _adjustments(found: Assessment) -> Block:
    if not found.adjustments:
        return phrase("No booked fee was adjusted.")
    named = [each.model_copy(update={"kind": FEE_NAMES[each.kind].worded()}) for each in found.adjustments]
    columns = "category kind period amount currency due position"
    listing = _listing(phrase("Below zero, the fee fell"), named, columns)
    # An increase is owed to the manager and a reduction by it, so the two are not netted.
    for label, is_increase in ((phrase("Increase of the fee"), True), (phrase("Reduction of the fee"), False)):
        side = Table((), [row for row in listing.table if (row["amount"] > 0) == is_increase])
        listing.table.totals += [total | {"kind": label} for total in side.total("amount").totals]
    return listing


def _indices(found: Assessment) -> Block:
    if found.indices:
        return _listing("", found.indices, "index days first_day last_day largest_on before after")
    if found.subject or found.limited_to is not None:
        return phrase("Indices are outside the scope of this assessment.")
    return phrase("No index moved.")


def _days(found: Assessment) -> Iterator[Block]:
    columns = "date published correct error_pct material subscribed redeemed owed_to_investors owed_to_fund"
    start = 0
    for each in found.categories:
        yield _listing(
            f"{Fund(each.category).worded()}, {each.currency}", found.days[start : start + each.days], columns
        )
        start += each.days


def _method() -> Iterator[Block]:
    yield phrase(
        "The published NAV is the one recorded in the valuation before the write, or else the ledger's own figure then."
        " The correct NAV is the ledger's just after the write. A day counts only if the write moved the recorded NAV"
        " or the ledger's. Several writes are compared from before the first to after the last."
    )
    yield phrase(
        "Nothing recorded later counts. The error is the difference of the two NAVs, in percent of the correct one."
        " A day is material when the error reaches the threshold in the subfund's terms."
    )
    yield phrase(
        "Where the published NAV was too high, the difference is owed to investors on the units subscribed, and to the"
        " fund on the units redeemed. Where it was too low, it is owed to investors on the units redeemed, and to the"
        " fund on the units subscribed. The two are never netted."
    )
