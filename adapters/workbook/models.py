"""Each fee model's step as spreadsheet formulas. Whatever depends on a price stays live; only dates are fixed."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

from ...projections.category.replay import Run
from ...projections.fees.day import Day
from .book import Cell


class ModelSheet(NamedTuple):
    columns: Mapping[str, tuple[str, str]]
    cells: Callable[[Run, Day], dict[str, Cell]]
    readings: str


def _cells(day: Day, formulas: Mapping[str, str]) -> dict[str, Cell]:
    return {name: Cell(getattr(day.workings, name), formula) for name, formula in formulas.items()}


def _year_ends(run: Run, after: date, day: Day) -> list[date]:
    return [end for end in run.year_ends if after < end < day.date]


def _wuw(run: Run, day: Day) -> dict[str, Cell]:
    options: Any = run.options
    last, opens = day.previous, day.workings.window_after

    def since(start: str, figure: str) -> str:
        return f'SUMIF([date@{opens}:{last}],">"&{start},[{figure}@{opens}:{last}])'

    fees = "".join(f",IF([crystallised@{end}]>0,[date@{end}],0)" for end in _year_ends(run, opens, day))
    counted = "[k]" if day.date <= (options.wuw_from_last_fee_until or date.min) else f"[date@{opens}]"
    paid = since("[k]", "crystallised")
    if day.accruing and (before := run.last_unaccrued) and opens < before:
        given = run.mandate.letter in (options.charged_before_accrual or {})
        paid += f"+IF([date@{before}]>[k],{'[$charged_before_accrual]' if given else f'[wz@{before}]'},0)"
    formulas = {
        "wa": f"([gross_assets]-[carried@{last}])/[units]",
        "alpha": f"[wa]-[net_value@{last}]*[benchmark]/[benchmark@{last}]",
        "excess": "[alpha]*[units]",
        # Rounded only so that binary noise around zero is not taken for a shortfall.
        "wuw": f"MIN(ROUND({since(counted, 'alpha')}+[alpha],11),0)",
        "excess_sum": f"{since(f'[date@{opens}]', 'excess')}+[excess]",
        "excess_at_fee": f"[excess_sum]-[excess]-{since('[k]', 'excess')}",
        "wz": "IF([wuw]<0,0,ROUND([$rate]*MAX(0,[excess_sum]-MAX(0,[excess_at_fee])),2))",
        "paid": paid,
        "reserve": "MAX(0,[wz]-[paid])" if day.accruing else "0",
    }
    return _cells(day, formulas) | {"k": Cell(day.workings.last_fee or opens, f"MAX([date@{opens}]{fees})")}


def _peak_alpha(run: Run, day: Day) -> dict[str, Cell]:
    options: Any = run.options
    last, zero = day.previous, day.workings.day_zero

    def alpha(on: date) -> str:
        return f"[unit_value@{on}]/[net_value@{zero}]-[benchmark@{on}]/[benchmark@{zero}]"

    peaks = "".join(
        f",IF([crystallised@{end}]>0,{alpha(end) if options.peak == 'remeasured' else f'[alpha@{end}]'},0)"
        for end in _year_ends(run, zero, day)
    )
    reserve = f"ROUND([$rate]*MAX([alpha]-[peak_alpha],0)*[net_value@{last}]*[units_charged],2)"
    formulas = {
        "unit_value": "[gross_assets]/[units]",
        "alpha": alpha(day.date),
        "peak_alpha": f"MAX(0{peaks})",
        "units_charged": f"[units@{last}]" + f"-[redeemed@{last}]" * day.workings.less_redeemed,
        "entry": f"[reserve]-[carried@{last}]",
        "reserve": reserve if day.accruing else "0",
    }
    return _cells(day, formulas)


def _unpaid_alpha(run: Run, day: Day) -> dict[str, Cell]:
    options: Any = run.options
    last, start, horizon = day.previous, day.workings.period_start, day.workings.horizon

    def alpha(since: date) -> str:
        return f"[unit_value]/[net_value@{since}]-[benchmark]/[benchmark@{since}]"

    summed = "[alpha_period]" + "".join(f"+[alpha_period@{end}]" for end in horizon.period_ends)
    compounded = options.alpha_across_years == "compounded"
    chargeable = (
        "IF(AND([alpha_rolling]>0,[alpha_period]>0),MAX(0,MIN([alpha_reference]-[alpha_paid],[alpha_period])),0)"
    )
    x = "0" if last == start else f"[chargeable@{last}]"
    rise, fall = f"[$rate]*([chargeable]-{x})*[units]*[fee_base]", f"([chargeable]-{x})/{x}*[carried@{last}]"
    formulas = {
        "added_back": "0" if last == start else f"[added_back@{last}]+[entry@{last}]/[units@{last}]",
        "unit_value": f"([gross_assets]-[carried@{last}])/[units]+[added_back]",
        "alpha_period": alpha(start),
        "alpha_reference": alpha(horizon.start[0]) if compounded else summed,
        "alpha_rolling": alpha(day.workings.rolling_start) if compounded else summed,
        "alpha_paid": "+".join(f"IF([crystallised@{e}]>0,[chargeable@{e}],0)" for e in horizon.period_ends) or "0",
        "chargeable": chargeable if day.accruing else "0",
        "fee_base": f"[net_value@{start}]" if options.fee_base == "net" else f"[gross_assets@{start}]/[units@{start}]",
        "entry": f"ROUND({rise},2)" if last == start else f"ROUND(IF([chargeable]>={x},{rise},{fall}),2)",
        "reserve": f"ROUND([carried@{last}]+[entry],2)",
    }
    return _cells(day, formulas)


SHEETS = {
    "wuw": ModelSheet(
        {
            "wa": ("WA = (G − C′) / m", "level"),
            "alpha": ("α = WA − N′ × B / B′", "ratio"),
            "excess": ("α × m", "money"),
            "k": ("the last annual fee, or the day before the window", "date"),
            "wuw": ("WUW = min(Σ α, 0)", "ratio"),
            "excess_sum": ("S = Σ α × m over five years", "money"),
            "excess_at_fee": ("S up to day k", "money"),
            "wz": ("WZ", "money"),
            "paid": ("on redemptions since day k", "money"),
        },
        _wuw,
        "R-WUW",
    ),
    "peak-alpha": ModelSheet(
        {
            "unit_value": ("WANJU = G / m", "level"),
            "alpha": ("alfa since day 0", "ratio"),
            "peak_alpha": ("maxalfa", "ratio"),
            "units_charged": ("LJU of the day before", "units"),
            "entry": ("WR = R − C′", "money"),
        },
        _peak_alpha,
        "R-PEAK",
    ),
    "unpaid-alpha": ModelSheet(
        {
            "added_back": ("Σ entry / m in this period", "ratio"),
            "unit_value": ("P", "level"),
            "alpha_period": ("α_or", "ratio"),
            "alpha_reference": ("α(i)", "ratio"),
            "alpha_rolling": ("α_oo", "ratio"),
            "alpha_paid": ("α(t)", "ratio"),
            "chargeable": ("x", "ratio"),
            "fee_base": ("the period's opening value", "level"),
            "entry": ("R(i)", "money"),
        },
        _unpaid_alpha,
        "R-UNPAID",
    ),
}
