"""An assessment as a document for the depositary."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...domain.language import phrase
from ...projections.document import Block, Document, Facts, Listing, Section
from ..assessment import Assessment


def _headers() -> dict[str, str]:
    return {
        "category": phrase("Category"), "currency": phrase("Currency"), "date": phrase("Date"),
        "days": phrase("Days affected"), "material_days": phrase("Material days"),
        "owed_to_investors": phrase("Owed to investors"), "owed_to_fund": phrase("Owed to the fund"),
        "material_to_investors": phrase("To investors, material days"),
        "material_to_fund": phrase("To the fund, material days"),
        "first_day": phrase("First day affected"), "last_day": phrase("Last day affected"),
        "largest_error_pct": phrase("Largest error, %"), "threshold_pct": phrase("Threshold, %"),
        "published": phrase("Published NAV"), "correct": phrase("Correct NAV"), "error_pct": phrase("Error, %"),
        "material": phrase("Material"), "subscribed": phrase("Units subscribed"), "redeemed": phrase("Units redeemed"),
        "added": phrase("Days added"), "withdrawn": phrase("Days withdrawn"), "kind": phrase("Kind of fee"),
        "period": phrase("Period"), "amount": phrase("Amount of the adjustment"), "due": phrase("Due on"),
        "position": phrase("Position in the log"), "index": phrase("Strategy index"),
        "subject": phrase("Concerns"), "day": phrase("Date"), "supersedes": phrase("Supersedes event"),
        "largest_on": phrase("Moved most on"), "before": phrase("Value before"), "after": phrase("Value after"),
    }  # fmt: skip


def _listing(title: str, items: Sequence[Any], columns: str, totals: str = "") -> Listing:
    return Listing.of(title, map(dict, items), columns, _headers(), totals)


def as_document(found: Assessment) -> Document:
    return Document(
        phrase("Assessment of a NAV error"),
        subtitle(found),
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
    return phrase("The write at positions {first} to {last}", first=str(found.first_position), last=str(found.position))


def moment(stamp: str) -> str:
    return f"{stamp[:10]} {stamp[11:19]} UTC"


def provenance(found: Assessment) -> list[tuple[str, object]]:
    pairs: list[tuple[str, object]] = [
        (phrase("Found and recorded by"), found.actor),
        (phrase("Proposed at"), found.proposed_at and moment(found.proposed_at)),
        (phrase("Approved by"), found.approved_by),
        (phrase("Recorded at"), moment(found.recorded_at)),
        *((phrase("Reason given"), reason) for reason in found.reasons or [phrase("No reason was recorded.")]),
        (phrase("Limited to"), found.subject or ", ".join(found.limited_to or ())),
    ]
    return [(label, value) for label, value in pairs if value]


def _origin(found: Assessment) -> Iterator[Block]:
    yield Facts(provenance(found))
    if found.changes:
        title = phrase("Events of the write: {shown} of {count}", shown=len(found.changes), count=found.change_count)
        listing = _listing(title, found.changes, "position subject day kind supersedes")
        yield listing._replace(headers={**listing.headers, "kind": phrase("Kind of event")})
    if found.only_proposed:
        yield phrase("This write only proposes a change. Its approval is assessed apart.")


def _owed(found: Assessment) -> Iterator[Block]:
    if found.totals:
        sums = "days owed_to_investors owed_to_fund material_days material_to_investors material_to_fund"
        span = "category first_day last_day largest_error_pct threshold_pct"
        yield _listing(phrase("Owed, by currency"), found.totals, f"currency {sums}")
        if found.categories[1:]:
            yield _listing(phrase("Owed, by category"), found.categories, f"category currency {sums}")
        yield _listing(phrase("Extent of the error"), found.categories, span)
    else:
        yield phrase("The write changed no published NAV.")
    if found.uncompared:
        title = phrase("Days with a NAV on one side of the write only, which are not compared")
        yield _listing(title, found.uncompared, "category added withdrawn first_day last_day")
    for each in (each for each in found.uncompared if each.withdrawn_with_dealing):
        yield phrase(
            "Units of {category} were dealt on days that have no NAV after the write (days: {count}, the first: {day})."
            " What is owed for them is unknown, and is in no total.",
            category=each.category, count=len(each.withdrawn_with_dealing), day=each.withdrawn_with_dealing[0],
        )  # fmt: skip


def _adjustments(found: Assessment) -> Block:
    if not found.adjustments:
        return phrase("No booked fee was adjusted.")
    kinds = {
        "annual": phrase("annual fee"), "redemption": phrase("fee on redemptions"), "fixed": phrase("fixed fee"),
        "merger": phrase("fee on a merger"), "liquidation": phrase("fee on liquidation"),
    }  # fmt: skip
    named = [each.model_copy(update={"kind": kinds[each.kind]}) for each in found.adjustments]
    columns = "category kind period amount currency due position"
    return _listing(phrase("Below zero, the fee fell"), named, columns, totals="amount")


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
        yield _listing(f"{each.category}, {each.currency}", found.days[start : start + each.days], columns)
        start += each.days


def _method() -> Iterator[Block]:
    yield phrase(
        "The published NAV is the ledger's just before the write, and the correct NAV is the ledger's just after it."
        " Nothing recorded later counts. The error is their difference, in percent of the correct NAV."
        " A day is material when the error reaches the threshold in the subfund's terms."
    )
    yield phrase(
        "Where the published NAV was too high, the difference is owed to investors on the units subscribed, and to the"
        " fund on the units redeemed. Where it was too low, it is owed to investors on the units redeemed, and to the"
        " fund on the units subscribed. The two are never netted."
    )
