"""Each index method's step as spreadsheet formulas."""

from collections.abc import Sequence

from ...projections.explain.index import SUCCESSOR, IndexSubject
from ...projections.indices.basket_rotation import BASKETS, SUBINDICES_START, reallocates
from ...projections.indices.method import IndexDay
from ...projections.indices.trend_switch import CONTROL_STARTS, SLEEVES
from .book import Cell, Rows

_PARTS = {
    "growth": ("g", "ratio"),
    "return": ("r = ln g", "ratio"),
    "variance_20": ("Vol20²", "ratio"),
    "variance_50": ("Vol50²", "ratio"),
    "volatility": ("of the last 20 returns", "ratio"),
    "target": ("W_Target", "ratio"),
    "weight": ("W", "ratio"),
    "exposure": ("PF", "ratio"),
    "level": ("under volatility control", "level"),
    "average": ("of the last 100 levels", "level"),
}
_COLUMNS = {
    "date": ("valuation day", "date"),
    "value": ("the index", "ratio"),
    "signal": ("E", "0"),
    "allocation": ("the subindex held", ""),
    "act": ("calendar days", "0"),
    **{f"{name}_{part}": described for name in (*SLEEVES, *BASKETS) for part, described in _PARTS.items()},
}


def index_rows(subject: IndexSubject) -> Rows:
    run, rows = subject.run, {}
    is_trend = run.terms.method == "trend-switch"
    own = [day for day in run.days if not day.follows]
    for n, day in enumerate(run.days):
        if day.follows:
            last = own[-1].date
            formulas = {"value": f"[value@{last}]*[#{SUCCESSOR}@{day.date}]/[#{SUCCESSOR}@{last}]"}
        else:
            # Padded, so that early days can name ranges for figures that they do not have yet.
            days = [*[own[0]] * 100, *own[max(n - 100, 0) : n + 1]]
            formulas = {"act": f"[date]-[date@{days[-2].date}]", **(_trend if is_trend else _rotation)(days)}
        rows[day.date] = {"date": Cell(day.date), **{name: Cell(v, formulas[name]) for name, v in day.figures.items()}}
    readings = ("R-INDEX", "R-TREND" if is_trend else "R-ROT")
    return Rows(_COLUMNS, rows, run.terms.document_form(), list(run.method.clauses), readings)


def _last(days: Sequence[IndexDay], figure: str, count: int) -> str:
    return f"[{figure}@{days[-count].date}:{days[-1].date}]"


def _trend(days: Sequence[IndexDay]) -> dict[str, str]:
    day, (d3, d2, d1) = days[-1], (each.date for each in days[-4:-1])
    terms, formulas = day.terms.value, dict[str, str]()
    for s in SLEEVES:
        source = getattr(terms, s).source
        variance, target = f"MAX([{s}_variance_20],[{s}_variance_50])", f"[{s}_target@{d2}]"
        kept, tested = f"[{s}_weight@{d1}]", ((f"[{s}_weight@{d2}]", target), (target, f"[{s}_target@{d3}]"))
        same, moved = (f"OR({u}>(1+[$tolerance])*{v},{u}<(1-[$tolerance])*{v})" for u, v in tested)
        moves = f"IF({kept}=[{s}_weight@{d2}],{same},{moved})" if day.t > CONTROL_STARTS + 2 else same
        formulas |= {
            f"{s}_growth": f"[#{source}@{day.date}]/[#{source}@{d1}]"
            f"-[#{terms.funding_rate}@{d1}]/100*[act]/[$funding_day_count]",
            f"{s}_return": f"LN([{s}_growth])",
            **{f"{s}_variance_{n}": f"252*VAR({_last(days, f'{s}_return', n)})" for n in (20, 50)},
            f"{s}_target": f"IF({variance}=0,1,MIN(1,[${s}.target_volatility]/SQRT({variance})))",
            f"{s}_weight": f"IF({moves},{target},{kept})" if day.t > CONTROL_STARTS + 1 else "1",
            f"{s}_level": f"[{s}_level@{d1}]*(1+{kept}*([{s}_growth]-1))" if day.t > CONTROL_STARTS else "100",
        }
    held = f"IF([signal@{d3}]=1,[risky_level]/[risky_level@{d1}],[safe_level]/[safe_level@{d1}])"
    return formulas | {
        "risky_average": f"AVERAGE({_last(days, 'risky_level', 100)})",
        "signal": "IF([risky_level]>=[risky_average],1,0)",
        "value": f"[value@{d1}]*(1-[$fee]*[act]/[$fee_day_count])*{held}" if day.t else "100",
    }


def _rotation(days: Sequence[IndexDay]) -> dict[str, str]:
    day, d1, d3, most = days[-1], days[-2].date, days[-4].date, "[$max_exposure]"
    formulas, chosen, earned = dict[str, str](), '"none"', "0"
    for b in reversed(BASKETS):
        sources, volatility = getattr(day.terms.value, b), f"[{b}_volatility@{d1}]"
        level = f"[{b}_level@{d1}]*(1+[{b}_exposure@{d1}]*([{b}_growth]-1))"
        formulas |= {
            f"{b}_growth": "+".join(f"[${b}.{s}]*[#{s}@{day.date}]/[#{s}@{d1}]" for s in sources),
            f"{b}_return": f"LN([{b}_growth])",
            f"{b}_volatility": f"SQRT(252*VAR({_last(days, f'{b}_return', 20)}))",
            f"{b}_exposure": f"IF({volatility}=0,{most},MIN({most},[$target_volatility]/{volatility}))",
            f"{b}_level": level if day.t > SUBINDICES_START else "100",
            f"{b}_average": f"AVERAGE({_last(days, f'{b}_level', 100)})",
        }
        chosen = f'IF([{b}_level@{d3}]>[{b}_average@{d3}],"{b}",{chosen})'
        earned = f'IF([allocation]="{b}",[{b}_level]/[{b}_level@{d1}]-1,{earned})'
    return formulas | {
        "allocation": chosen if reallocates(days) else f"[allocation@{d1}]",
        "value": f"[value@{d1}]*(1+{earned}-[$fee]*[act]/[$fee_day_count])" if day.t else "100",
    }
