"""The rolling statistics that both methods use. Sums are exact, so a flat price has a volatility of exactly zero."""

from collections import deque
from decimal import Decimal, localcontext

from ...domain.money import CONTEXT, ONE, WIDE, ZERO

DAYS_A_YEAR = 252

_GUARDED = CONTEXT.copy()
_GUARDED.prec = 46
_ODD_RECIPROCALS = [_GUARDED.divide(2, 2 * k + 1) for k in range(24)]
_add, _subtract, _multiply = WIDE.add, WIDE.subtract, WIDE.multiply


def ln(growth: Decimal) -> Decimal:
    """As Decimal.ln, and many times faster near 1: 2 × artanh((g − 1) / (g + 1)), with 12 guard digits."""
    with localcontext(_GUARDED):
        z = (growth - ONE) / (growth + ONE)
        square, total = z * z, ZERO
        digits_a_term = -square.adjusted() - 1
        if not z or digits_a_term < 2:
            return growth.ln(CONTEXT)
        for reciprocal in _ODD_RECIPROCALS[44 // digits_a_term :: -1]:
            total = total * square + reciprocal
        return CONTEXT.multiply(total, z)


class Variance:
    """252 × (Σ r² − (Σ r)² / n) / (n − 1), over the last n returns."""

    def __init__(self, count: int) -> None:
        self._returns: deque[Decimal] = deque()
        self._count = count
        self._sum = self._squares = ZERO

    def push(self, latest: Decimal) -> Decimal | None:
        n, returns = self._count, self._returns
        returns.append(latest)
        gone = returns.popleft() if len(returns) > n else ZERO
        change = _subtract(latest, gone)
        self._sum = total = _add(self._sum, change)
        self._squares = _add(self._squares, _multiply(change, _add(latest, gone)))
        if len(returns) < n:
            return None
        return _subtract(_multiply(self._squares, n), _multiply(total, total)) * DAYS_A_YEAR / (n * (n - 1))


class Mean:
    """Of the last 100 values, and not rounded: a value equal to its mean must compare as equal."""

    def __init__(self) -> None:
        self._values: deque[Decimal] = deque()
        self._sum = ZERO

    def push(self, latest: Decimal) -> Decimal | None:
        values = self._values
        values.append(latest)
        self._sum = _add(self._sum, _subtract(latest, values.popleft()) if len(values) > 100 else latest)
        return self._sum.scaleb(-2, WIDE) if len(values) == 100 else None


def exposure(target: Decimal, volatility: Decimal, highest: Decimal) -> Decimal:
    return min(highest, target / volatility) if volatility else highest
