"""The statement's tables, with their headers in words."""

from collections.abc import Iterable

from ...domain.language import phrase
from ...domain.messages import Message
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.document import Listing
from ...projections.table import Row


def headers() -> dict[str, str]:
    return {
        "category": phrase("Category"),
        "categories": phrase("Categories"),
        "currency": phrase("Currency"),
        "year": phrase("Year"),
        "through": phrase("Last valuation"),
        "nav": phrase("NAV per unit"),
        "fund_pct": phrase("Return, %"),
        "benchmark_pct": phrase("Benchmark, %"),
        "horizon": phrase("Period"),
        "from": phrase("From day"),
        "difference_pp": phrase("Difference, pp"),
        "result_pct": phrase("Result before the fee, pp"),
        "carried_pct": phrase("Shortfall carried, pp"),
        "fee": phrase("Fee tested"),
        "not_allowed": phrase("Fee not allowed"),
        "verdict": phrase("ESMA verdict"),
        "days": phrase("Days"),
        "average_net_assets": phrase("Average net assets"),
        "fixed": phrase("Fixed fee"),
        "fixed_pct": phrase("Fixed, %"),
        "variable": phrase("Variable fee"),
        "variable_pct": phrase("Variable, %"),
        "open_reserve": phrase("Open reserve"),
        "mean_pct": phrase("KID mean, %"),
        "mean_years": phrase("Years in the mean"),
        "movement": phrase("Movement"),
        "opening": phrase("Opening balance"),
        "accrued": phrase("Accrued, net"),
        "crystallised": phrase("Crystallised"),
        "paid": phrase("Paid"),
        "overpaid": phrase("Overpaid"),
        "refunded": phrase("Refunded"),
        "waived": phrase("Waived"),
        "closing": phrase("Closing balance"),
        "reserve": phrase("Reserve for the variable fee"),
        "performance_payable": phrase("Variable fee payable"),
        "fixed_payable": phrase("Fixed fee payable"),
        "owed_back": phrase("Owed back by the manager"),
        "kinds": phrase("Kinds of cost"),
        "clause": phrase("Clause"),
        "limit": phrase("Limit"),
        "yearly_average": phrase("The year's average net assets"),
        "yearly_limit": phrase("Limit for the whole year"),
        "incurred": phrase("Incurred"),
        "used": phrase("Borne by the subfund"),
        "on_manager": phrase("Borne by the manager"),
        "position": phrase("Event"),
        "recorded": phrase("Recorded on"),
        "actor": phrase("Recorded by"),
        "subject": phrase("Concerns"),
        "what": phrase("Change"),
        "first": phrase("From day"),
        "last": phrase("To day"),
        "reason": phrase("Reason"),
        "period": phrase("Period"),
        "increase": phrase("Increase of the fee"),
        "decrease": phrase("Reduction of the fee"),
        "decision": phrase("Decision"),
        "check": phrase("Kind of finding"),
        "findings": phrase("Number of findings"),
        "unsettled": phrase("Not settled"),
        "accepted": phrase("Accepted"),
        "id": phrase("Finding's id"),
        "date": phrase("Day"),
        "finding": phrase("Finding"),
        "status": phrase("Status"),
        "proposal": phrase("Proposal"),
        "proposed_by": phrase("Proposed by"),
        "approved_by": phrase("Approved by"),
        "reading": phrase("Reading"),
        "meaning": phrase("What is assumed"),
    }


def period_label(period: ReportingPeriod) -> str:
    return phrase("first half of {year}", year=period.year) if period.half else str(period.year)


def note(text: Message) -> str:
    return phrase("Note: {text}", text=text)


def listing(title: str, rows: Iterable[Row], columns: str, totals: str = "") -> Listing:
    """Messages in the rows are worded now, while the funds' names are known."""
    worded_rows = (
        {column: value.worded() if isinstance(value, Message) else value for column, value in row.items()}
        for row in rows
    )
    named = headers()
    own = {column: named[column] for column in columns.split() if column in named}
    return Listing.of(title, worded_rows, columns, own, totals)
