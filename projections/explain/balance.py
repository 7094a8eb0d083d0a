"""A balance on any calendar day as something to explain."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from ...domain.language import phrase
from ...domain.money import NO_MONEY
from ..accounts.balances import balances_on
from ..accounts.journal import accrued_by, charge_of, last_valuation, settlements
from ..formulas import MONEY
from .category import CategorySubject
from .explanation import Explanation, legible, node_of, shown
from .payable import entry_nodes, fee_node
from .tree import Tree

BALANCE_NAMES = frozenset({"reserve_balance", "performance_payable", "fixed_payable"})


def explain_balance(
    subject: CategorySubject, day: date, name: str, depth: int, tried: Collection[str] = ()
) -> Explanation:
    subject.run.require(day)
    root = (_reserve if name == "reserve_balance" else _payable)(subject, day, name, depth, tried)
    root.readings = sorted({reading for node in root.walk() for reading in node.readings})
    said = phrase(
        "For {subject} at the end of {date}, “{title}” is {amount} {currency}.",
        subject=subject.name,
        date=day,
        title=root.title,
        amount=root.legible,
        currency=subject.currency,
    )
    root.summary = " ".join(filter(None, (said, root.note, subject.caveat(day))))
    return root


def _reserve(subject: CategorySubject, day: date, name: str, depth: int, tried: Collection[str]) -> Explanation:
    last, value = last_valuation(subject.run, day), balances_on(subject.run, subject.category, day).reserve
    root = node_of(subject.name, day, name, value, MONEY, title=phrase("Open reserve"))
    if last is None or "carried" not in subject.values(last):
        root.note = phrase("No reserve accrues on that day.")
        _add_up(root, [], "0")
        return root
    root.note = phrase("It is what the last valuation, of {date}, carried forward after crystallising.", date=last.date)
    _add_up(root, [(last.carried, Tree(subject, depth, tried).root(last, "carried"))], "C")
    return root


def _payable(subject: CategorySubject, day: date, name: str, depth: int, tried: Collection[str]) -> Explanation:
    charge, found = charge_of(name.removesuffix("_payable")), balances_on(subject.run, subject.category, day)
    terms = [
        (accrual.amount, fee_node(key, accrual, Tree(subject, depth, tried)))
        for key, accrual in accrued_by(subject.run, day).items()
        if charge_of(key[0]) == charge
    ]
    settled = [each for each in settlements(subject.category, day) if charge_of(each.event.fact.kind) == charge]
    settled.sort(key=lambda each: (each.event.fact.day, each.event.position))
    terms += zip((each.change for each in settled), entry_nodes(subject, (each.event for each in settled)), strict=True)
    if charge == "fixed":
        root = node_of(subject.name, day, name, found.fixed_payable, MONEY, title=phrase("Fixed fee payable"))
        root.note = phrase("It is the fee for each calendar day so far, less what was paid or waived, plus refunds.")
    else:
        title = phrase("Performance fee payable")
        root = node_of(subject.name, day, name, found.performance_payable, MONEY, title=title)
        root.note = phrase("It is all that had crystallised by then, less what was paid or waived, plus refunds.")
    if sum((amount for amount, _ in terms), NO_MONEY) < 0:
        root.note += " " + phrase("It is below zero, so the manager owes it.")
    _add_up(root, terms, "fees − paid − waived + refunded")
    return root


def _add_up(root: Explanation, terms: list[tuple[Decimal, Explanation]], symbols: str) -> None:
    root.inputs = [node for _, node in terms]
    exact, for_people = (
        " ".join(f"{'−' if amount < 0 else '+'} {write(abs(amount), MONEY)}" for amount, _ in terms).removeprefix("+ ")
        or "0"
        for write in (shown, legible)
    )
    root.worked, root.formula, root.legible_formula = exact, f"{symbols} = {exact}", f"{phrase(symbols)} = {for_people}"
