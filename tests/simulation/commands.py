"""Draws commands that suit what the ledger holds. Some are refused, as people's are."""

import json
from datetime import date, timedelta
from decimal import Decimal

from navledger.adapters.demo.generate import market_file, upload
from navledger.application.command import COMMANDS
from navledger.domain.events import AliasRecorded, LayoutRemembered, NavPublished, PolicySet, ProposalMade
from navledger.domain.money import money

from .funds import CATEGORIES, INDEX, ISSUER, SUBFUNDS, chart

DRAWS = {}
"""For each command's topic, what draws its fields."""
_DECK = []
_NEXT = {"import_files": "close_books", "close_books": "post"}
"""After the one has taken effect, the other has work to do, and a batch has a fresh seal to resume from."""
_OWN_HEADERS = {
    "category": "k1",
    "date": "k2",
    "gross_assets": "k3",
    "units": "k4",
    "subscribed": "k5",
    "redeemed": "k6",
}
"""No reader knows these, so such a file needs its mapping or a remembered layout."""


def _draws(weight=1):
    def registered(method):
        DRAWS[method.__name__] = method
        _DECK.extend([method.__name__] * weight)
        return method

    return registered


class Commands:
    """Each method that draws is named as its topic."""

    def __init__(self, random, funds, clean, seed=0):
        self._random, self._funds, self._clean = random, funds, clean
        self._log, self._valued, self._is_proposed, self._needs_approval = [], {}, False, False
        self._aliases, self._has_layout, self._next = {}, False, None
        # The first hand holds a third of the topics, so that three seeds in a row deal them all.
        self._deck = ["import_files", "close_books", "correct_value", *sorted(DRAWS)[seed % 3 :: 3]]
        random.shuffle(self._deck)

    def learn(self, entries):
        self._log += entries
        for entry in entries:
            if entry.topic == NavPublished.topic:
                self._valued.setdefault(entry.stream.partition(":")[2], set()).add(date.fromisoformat(entry.day))
            elif entry.topic == PolicySet.topic:
                self._needs_approval = self._clean.policy()[0]["approval"]
            elif entry.topic == AliasRecorded.topic:
                self._aliases[entry.stream.partition(":")[2]] = json.loads(entry.payload)["text"]
            self._has_layout |= entry.topic == LayoutRemembered.topic
        if any(entry.topic.startswith("proposal") for entry in entries):
            self._is_proposed = entries[-1].topic == ProposalMade.topic

    def took_effect(self, topic, outcome):
        self._next = "carry" if getattr(outcome, "not_carried", None) else _NEXT.get(topic)

    def topic(self):
        following, self._next = self._next, None
        if following and self._chance(0.9 if following == "carry" else 0.5):
            return following
        if self._is_proposed and self._chance(0.6):
            return self._any(["approve", "approve", "reject"])
        if self._needs_approval and self._chance(0.2):
            return "set_policy"
        self._deck = self._deck or self._random.sample(_DECK, len(_DECK))
        return self._deck.pop()

    def draw(self, topic):
        kind, fields = COMMANDS[topic], DRAWS[topic](self)
        is_reasoned = "reason" in kind.model_fields and fields.get("correct", "correct" not in kind.model_fields)
        if "carry" in kind.model_fields and is_reasoned and self._chance(0.3):
            fields["carry"] = True
        return kind.of(**fields, reason="simulated" if is_reasoned else None)

    def _any(self, choices):
        return self._random.choice(list(choices))

    def _chance(self, share):
        return self._random.random() < share

    def _near(self, figure):
        return money(figure * Decimal(self._random.randint(900, 1100)) / 1000)

    def _last(self, category=None):
        return max(self._valued[category or self._any(CATEGORIES)])

    def _past(self, category=None):
        """Often a recent day, whose change leaves a sealed snapshot valid."""
        days = sorted(self._valued[category or self._any(CATEGORIES)])[1:]
        return self._any(days[-2:] if self._chance(0.4) else days)

    def _later(self, least=1, most=40):
        return self._last() + timedelta(self._random.randint(least, most))

    def _following(self, category):
        rows = self._funds.rows[category]
        return [row for day, row in rows.items() if day > self._last(category)] or [rows[max(rows)]]

    def _fee(self, wanted):
        """A booked fee whose outstanding amount is as wanted, if there is one."""
        for category in self._random.sample(CATEGORIES, len(CATEGORIES)):
            rows = self._clean.payables(category)
            if fees := [row for row in rows if row["booked"] and row["outstanding"] and wanted(row["outstanding"])]:
                fee = self._any(fees)
                return {"category": category, "kind": fee["adjusts"] or fee["kind"], "period": fee["period"]}
        return None

    def _unpaid(self):
        return self._fee(lambda left: left > 0) or {"category": "f/A", "kind": "fixed", "period": "2018-09"}

    def _proposal(self):
        return self._any(self._clean.proposals(status="open").column("id") or ["1"])

    # Terms and decisions

    @_draws()
    def define(self):
        if self._chance(0.5):
            return {"terms": self._funds.terms(f"new-{len(self._log)}")}
        if self._chance(0.3):
            return {"terms": self._funds.index_terms(fee=f"{self._random.randint(2, 9)}%"), "correct": True}
        return {"terms": self._funds.terms(self._any(SUBFUNDS), f"{self._random.randint(15, 19)}%"), "correct": True}

    @_draws()
    def amend(self):
        rates = {"rates": {"A": f"{self._random.randint(5, 14)}%"}}, {"fixed_rates": {"A": "1.2%"}}
        return {"subfund": self._any(SUBFUNDS), "day": self._past(), **self._any(rates)}

    @_draws(2)
    def liquidate(self):
        return {"subfund": self._any(SUBFUNDS), "day": self._later(-30, 120), "crystallise": self._chance(0.6)}

    @_draws()
    def merge(self):
        absorbing = self._any(["f", "elsewhere"])
        return {
            "absorbed": self._any(["g", "idle"]),
            "absorbing": absorbing,
            "external": absorbing != "f",
            "day": self._later(30, 200),
            "crystallise": self._chance(0.5),
        }

    @_draws()
    def adopt(self):
        return {"subject": self._any([None, "idle"])}

    @_draws()
    def record_closure(self):
        return {"calendar": self._any(["XWAR", "PL"]), "day": self._later(-60)}

    @_draws()
    def split(self):
        return {"category": (category := self._any(CATEGORIES)), "day": self._past(category), "ratio": 2}

    @_draws()
    def rebase(self):
        return {"series": self._any(["IDX", "SAFE"]), "day": self._past(), "factor": self._near(1)}

    # Facts

    @_draws(5)
    def import_files(self):
        kind = self._any(["valuations"] * 4 + ["costs", "costs", "levels"])
        if kind == "valuations":
            count, some = self._random.randint(1, 3), self._any([CATEGORIES, CATEGORIES, CATEGORIES[:2]])
            rows = [row for each in some for row in self._following(each)[:count]]
            return self._in_own_layout(rows) if self._chance(0.6) else {"files": [self._funds.file(rows)]}
        if kind == "costs":
            cost = (self._past(), self._any(["audit", "legal"]), self._near(5000), self._any(["f", "f+g", "g/A"]))
            return {"files": [upload("made-up-costs.csv", "date,kind,amount,bearers", [cost])], "correct": True}
        levels = {day: self._near(self._funds.levels["IDX"][day]) for day in (self._past(), self._past())}
        return {"files": [market_file({"IDX": levels})], "correct": True}

    def _in_own_layout(self, rows):
        """The file has the fund's own headers, and calls a category by its alias if it has one."""
        rows = [(self._aliases.get(category, category), *rest) for category, *rest in rows]
        files = [upload("made-up-export.csv", ",".join(_OWN_HEADERS.values()), rows)]
        if self._has_layout and self._chance(0.6):
            return {"files": files}
        name = self._any(["daily", "export"])
        return {"files": files, "mapping": _OWN_HEADERS, "remember": name, "recorded_on": self._past()}

    @_draws()
    def record_valuation(self):
        category, day, assets, units, *_ = self._following(self._any(CATEGORIES))[0]
        return {"category": category, "day": day, "units": units, "gross_assets": self._near(assets)}

    @_draws(3)
    def correct_valuation(self):
        day = self._past(category := self._any(CATEGORIES))
        return {"category": category, "day": day, "gross_assets": self._near(self._funds.rows[category][day][2])}

    @_draws()
    def record_value(self):
        return {"series": self._any(["IDX", "OTHER"]), "day": self._later(), "value": self._near(1000)}

    @_draws(3)
    def correct_value(self):
        day = self._past()
        if self._chance(0.2):
            return {"series": "DEMO-RATE", "day": day, "value": self._near(self._funds.rates[day])}
        return {"series": "IDX", "day": day, "value": self._near(self._funds.levels["IDX"][day])}

    @_draws()
    def withdraw(self):
        category = self._any(CATEGORIES)
        return {"what": self._any([category, category, "SAFE"]), "day": self._last(category)}

    @_draws(2)
    def undo(self):
        never = ("books-closed", "proposal", "policy", "method-adopted", "subfund-defined", "token", "role", "grant")
        barred = {entry.batch for entry in self._log if entry.topic.startswith(never)}
        return {"position": self._any(sorted({entry.batch for entry in self._log} - barred)[-2:])}

    @_draws()
    def carry(self):
        corrections = ("nav-corrected", "value-corrected", "subfund-corrected", "terms-amended", "withdrawn")
        writes = sorted({entry.batch for entry in self._log if entry.topic.startswith(corrections)})
        return {"position": self._any(writes[-self._any([1, 1, 3]) :] or [1])}

    @_draws()
    def alias(self):
        return {
            "target": self._any(CATEGORIES),
            "text": f"code {self._random.randrange(3)}",
            "recorded_on": self._past(),
        }

    # Accounts

    @_draws(5)
    def close_books(self):
        return {"subject": self._any([None, None, None, "f", "g/A"]), "through": self._later(-20, 5)}

    @_draws(3)
    def pay(self):
        if overpaid := self._fee(lambda left: left < 0):
            return overpaid | {"refund": True}
        return self._unpaid() | {"amount": self._any([None, None, "0.01"])}

    @_draws()
    def waive(self):
        return self._unpaid() | {"amount": self._any([None, "0.01"])}

    @_draws(3)
    def pay_due(self):
        dated = self._any([{"day": self._later(20, 60)}, {"when_due": True}])
        return {"subject": self._any([None, "f", "g"]), **dated}

    @_draws()
    def record_accounts(self):
        return {"accounts": chart(self._random.randrange(5)), "recorded_on": self._past()}

    @_draws(3)
    def post(self):
        days = {"to": self._any([None, None, self._past()]), "post_on": self._any([None, self._last()])}
        return {"subject": self._any([None, None, "f", "g/A"]), "net": self._chance(0.5), **days}

    @_draws()
    def accept(self):
        return {"ids": [self._any(self._clean.checks().column("id") or ["none"])]}

    # The strategy index

    @_draws()
    def suspend_index(self):
        return {"index": INDEX, "day": self._past()}

    @_draws()
    def replace_component(self):
        return {"index": INDEX, "day": self._past(), "old": "SAFE", "new": "SPARE"}

    @_draws()
    def amend_index(self):
        return {"index": INDEX, "day": self._past(), "terms": self._funds.index_terms(target_volatility="6%")}

    @_draws()
    def liquidate_index(self):
        return {"index": INDEX, "day": self._later(30, 200)}

    # Access

    def _holders(self, table, column):
        return [row[column] for row in table if not row["revoked_at"]] or ["nobody"]

    @_draws()
    def issue_token(self):
        # The id is given, so that the clean ledger records the same event.
        number = self._random.randrange(10**9)
        return {"name": f"program {number}", "token": f"token-{number}"}

    @_draws()
    def end_token(self):
        return {"name": self._any(self._holders(self._clean.tokens(), "name"))}

    @_draws()
    def grant_role(self):
        return {"issuer": ISSUER, "subject": str(self._random.randrange(10**9)), "name": "Anna"}

    @_draws()
    def revoke_grant(self):
        return {"issuer": ISSUER, "subject": self._any(self._holders(self._clean.grants(), "subject"))}

    # Approval. These are also dealt out of turn, or a history could be all proposals

    @_draws()
    def set_policy(self):
        (policy,) = self._clean.policy()
        if policy["strict"] or self._chance(0.25):
            return {"strict": not policy["strict"]}
        return {"approval": not policy["approval"]}

    @_draws()
    def approve(self):
        return {"proposal": self._proposal()}

    @_draws()
    def reject(self):
        return {"proposal": self._proposal()}
