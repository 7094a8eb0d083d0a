"""The day's sheet and its findings, for a person."""

from collections import Counter

from ...projections.table import Row, Table, summarised
from .show import paragraph, print_table, say

_MOST_FINDINGS = 10
_FIGURES = {
    "category": "category", "currency": "currency", "nav": "nav", "nav_change_pct": "change %",
    "benchmark_change_pct": "benchmark %", "reserve": "reserve", "reserve_change": "movement",
    "crystallised": "crystallised", "subscribed": "units in", "redeemed": "units out",
}  # fmt: skip


def print_finding(row: Row) -> None:
    status = f"accepted by {row['accepted_by']}: “{row['reason']}”" if row["accepted_in"] else "open"
    say(f"{row['id']}  {row['check']}  {row['subject']}  {row['date']}  {status}", bold=True)
    say(paragraph(row["message"]))


def _remarks(row: Row) -> str:
    findings = f"{row['open_findings']:,} open: {row['findings']}" if row["findings"] else ""
    status = row["status"] if row["status"] != "valued" else ""
    return "; ".join(filter(None, (status, "implied reserve" if row["implied"] else "", findings)))


def print_day(sheet: Table, findings: Table) -> None:
    currencies, counts = sorted(set(filter(None, sheet.column("currency")))), Counter(sheet.column("status"))
    idle = [name for name in ("crystallised", "subscribed", "redeemed") if not any(sheet.column(name))]
    idle += ["currency"] * (len(currencies) < 2)
    shown = {name: label for name, label in _FIGURES.items() if name not in idle}
    rows = [{**{label: row[name] for name, label in shown.items()}, "remarks": _remarks(row)} for row in sheet]
    title = f"{sheet[0]['date']:%A %Y-%m-%d}" + (f", in {currencies[0]}" if len(currencies) == 1 else "")
    print_table(Table(list(rows[0]), rows), title=f"{title}: {', '.join(f'{n:,} {s}' for s, n in counts.items())}")

    lacking: dict[str, list[str]] = {}
    for row in sheet:
        for what in filter(None, (row["note"], row["waiting_for"] and f"waiting for {row['waiting_for']}")):
            lacking.setdefault(what, []).append(row["category"])
    if lacking:
        say("\nStill lacking", bold=True)
        say("\n".join(paragraph(line) for what, names in lacking.items() for line in summarised(what, names)))

    ids = {each for row in sheet for each in (row["finding_ids"] or "").split()}
    found = [row for row in findings if row["id"] in ids]
    for row in found[-_MOST_FINDINGS:]:
        say()
        print_finding(row)
    if len(found) > _MOST_FINDINGS:
        say(f"\nThe latest {_MOST_FINDINGS} of {len(found):,} open findings. `navledger checks` lists them all.")
    elif not found:
        say("\nNo finding is open.")
