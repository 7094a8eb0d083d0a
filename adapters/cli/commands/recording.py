"""Declares the commands that write events. Each is built from its command model."""

from ..app import command_group
from ..panels import BOOKS, DECIDE, RECORD
from .write_commands import write

record = command_group("record", "Record one valuation or one market value, without a file.", RECORD)
correct = command_group("correct", "Correct one valuation or market value. Booked fees are adjusted with it.", BOOKS)
calendar = command_group("calendar", "Record a closure announced at short notice, or an extra session.", DECIDE)
life = command_group("index-event", "Suspend, change, liquidate or succeed a strategy index.", DECIDE)

write("define [terms]", "define", RECORD, "Record a subfund's or an index's terms, from a TOML file or a preset.")
write("import files", "import_files", RECORD, "Record the valuations, market data or costs in files: all, or none.")
write("alias target text", "alias", RECORD, "Say what a name, an ISIN, a code or a ticker stands for in files.")
write(
    "valuation category day",
    "record_valuation",
    record,
    "A category's day: its units, and one of gross assets, gross NAV and NAV.",
)
write("value series day value", "record_value", record, "An index level, or a rate in percent a year.")

write("accept ids", "accept", BOOKS, "Accept findings, by the ids that `checks` gives.")
write("close [subject]", "close_books", BOOKS, "Book the fees that have crystallised up to a day.")
write(
    "pay category kind period",
    "pay",
    BOOKS,
    "Record that a booked fee, or a part of it, was paid to the manager.",
    day="--on",
    refund=False,
)
write("pay-due [subject]", "pay_due", BOOKS, "Record that every booked fee that is due was paid.", day="--on")
write("post [subject]", "post", BOOKS, "Record the next batch for the general ledger: every line not yet posted.")
write(
    "refund category kind period",
    "pay",
    BOOKS,
    "Record that the manager paid back what it had received too much.",
    day="--on",
    refund=True,
)
write("valuation category day", "correct_valuation", correct, "A price, units or dealing. What is not given stays.")
write("value series day value", "correct_value", correct, "A rate or an index level.")
write(
    "withdraw what [day]",
    "withdraw",
    BOOKS,
    "Take back a valuation, value, cost, payment or decision that should never have been there.",
)
write("undo position", "undo", BOOKS, "Take back every fact of the write that holds this position.")
write("carry position", "carry", BOOKS, "Carry the change of fees of a write that was recorded without --carry.")
write("waive category kind period", "waive", BOOKS, "Give up what is unpaid of a booked fee, or a part.", day="--on")

write("split category", "split", DECIDE, "Each unit becomes several, or a part of one.", day="--on")
write("rebase series", "rebase", DECIDE, "From a day on, a series is on another scale.", day="--on")
write(
    "amend subfund",
    "amend",
    DECIDE,
    "Change a subfund's terms from a given day.",
    day="--from",
    rates="--rate",
    fixed_rates="--fixed-rate",
    new_categories="--add-category",
    currencies="--currency",
)
write("liquidate subfund", "liquidate", DECIDE, "Record that a subfund's liquidation opens.", day="--on")
write("merge absorbed", "merge", DECIDE, "Record that one subfund absorbs another.", day="--on", absorbing="--into")
write("adopt [subject]", "adopt", DECIDE, "Adopt a corrected method that is waiting. A close does so too.")
write("close day", "record_closure", calendar, "The day is closed.", is_open=False)
write("open day", "record_closure", calendar, "The day is open after all.", is_open=True)
write("suspend index", "suspend_index", life, "It has no value on these days, whatever prices arrive.", day="--from")
write(
    "replace index old new",
    "replace_component",
    life,
    "Another series or category takes a component's place.",
    day="--from",
)
write("amend index terms", "amend_index", life, "The terms in the file apply from the day on.", day="--from")
write("liquidate index", "liquidate_index", life, "The index ends.", day="--from", successor=None)
write("succeed index successor", "liquidate_index", life, "It chains on with another index's returns.", day="--from")
