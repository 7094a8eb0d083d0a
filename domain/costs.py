"""The register of costs. It is one stream, because a cost may be shared by any subfunds."""

from collections.abc import Hashable

from .aggregate import Register
from .errors import Refused
from .events import CostCorrected, CostIncurred
from .money import money

REGISTER = "all"


class Costs(Register[CostIncurred]):
    kind = "costs"
    published = CostIncurred
    corrected = CostCorrected

    def key(self, fact: CostIncurred) -> Hashable:
        return (fact.day, fact.reference or (fact.kind, frozenset(fact.bearers), fact.series))

    def check(self, fact: CostIncurred) -> None:
        if fact.amount != money(fact.amount):
            raise Refused(f"the amount {fact.amount} is not a whole number of grosze")
        if len(set(fact.bearers)) < len(fact.bearers):
            raise Refused("a bearer is named twice")
        if len(fact.bearers) > 1 and any("/" in bearer for bearer in fact.bearers):
            raise Refused("a cost is one category's own, or is shared by subfunds")
        if fact.traded and (len(fact.traded) != len(fact.bearers) or min(fact.traded) <= 0):
            raise Refused("a joint trade needs a value traded, above zero, for each bearer")
