"""The engine. A figure is one expression: `program` computes it, and `notation` writes it for people and spreadsheets.

What a model's file needs is offered here.
"""

from .expression import AMOUNT, COUNT, DATE, DAY, FLAG, LEVEL, MONEY, PER_UNIT, RATIO, TEXT, UNITS, Expression, Figure
from .functions import (
    average,
    cited,
    days_between,
    each,
    earlier,
    figure,
    given,
    greatest,
    highest,
    is_set,
    last,
    last_before,
    last_by,
    least,
    ln,
    money,
    named,
    previous,
    price,
    quoted_rate,
    rounded,
    since,
    sqrt,
    stated,
    term,
    today,
    total,
    when,
    yearly_variance,
)  # fmt: skip

__all__ = [
    "AMOUNT", "COUNT", "DATE", "DAY", "FLAG", "LEVEL", "MONEY", "PER_UNIT", "RATIO", "TEXT", "UNITS", "Expression",
    "Figure", "average", "cited", "days_between", "each", "earlier", "figure", "given", "greatest", "highest",
    "is_set", "last", "last_before", "last_by", "least", "ln", "money", "named", "previous", "price", "quoted_rate",
    "rounded", "since", "sqrt", "stated", "term", "today", "total", "when", "yearly_variance",
]  # fmt: skip
