"""Recognises a column's role from its header, in Polish or English."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from ....domain.language import spoken
from ....domain.messages import Verbatim

_ALIASES = {
    "date": "date, dates, day, data, dzien, data wyceny, dzien wyceny, data notowania, data notowan, data sesji, "
    "data kursu, data fixingu, valuation date, valuation day, nav date, trade date, observation date, as of, "
    "as of date, dtyyyymmdd, datetime, timestamp, data kosztu, time period",
    "category": "category, kategoria, unit category, kategoria jednostek, kategoria jednostki, kategoria ju, "
    "kategoria jednostek uczestnictwa, kat, share class, class, typ jednostki, typ ju, klasa ju",
    "subfund": "subfund, sub fund, subfundusz, fund, fundusz",
    "series": "series, seria, szereg, series id",
    "ticker": "ticker, symbol, name, nazwa, instrument, index, indeks, walor",
    "value": "value, wartosc, kurs, cena, price, level, poziom, rate, stawka, stopa, fixing, notowanie, wycena, "
    "kurs sredni, wartosc indeksu, oprocentowanie, obs value",
    "close": "close, zamkniecie, kurs zamkniecia, cena zamkniecia, closing price, close price, last, last price, "
    "px last, ostatnio, close last",
    "quote": "open, high, low, otwarcie, najwyzszy, najnizszy, max, min, kurs otwarcia, kurs max, kurs min, "
    "kurs maksymalny, kurs minimalny, adj close",
    "nav": "nav, wanju, wan ju, wan na ju, wansju, nav per unit, unit price, unit value, wartosc jednostki, "
    "wartosc ju, cena jednostki, kurs jednostki, wycena jednostki, wartosc jednostki uczestnictwa, "
    "wartosc aktywow netto na jednostke, wartosc aktywow netto na jednostke uczestnictwa, "
    "aktywa netto na jednostke, net asset value per unit, wan na jednostke, wartosc aktywow netto na ju, "
    "aktywa netto na ju",
    "gross_assets": "gross assets, aktywa brutto, wartosc aktywow brutto, aktywa przed rezerwa, wan przed rezerwa, "
    "aktywa netto przed rezerwa, wartosc aktywow netto przed rezerwa, net assets before reserve",
    "net_assets": "net assets, total net assets, wan, aktywa netto, wartosc aktywow netto, wartosc aktywow netto wan, "
    "aktywa netto po rezerwie, wan po rezerwie, wartosc aktywow netto po rezerwie, aktywa netto ogolem",
    "gross_nav": "gross nav, wanju brutto, wanju przed rezerwa, wartosc jednostki brutto, cena brutto",
    "booked_reserve": "booked reserve, reserve, rezerwa, rezerwa zaksiegowana, zaksiegowana rezerwa, stan rezerwy, "
    "rezerwa na wynagrodzenie zmienne, rezerwa na oplate zmienna, rezerwa na oplate za wynik",
    "units": "units, units outstanding, number of units, liczba jednostek, liczba jednostek uczestnictwa, "
    "liczba ju, lju, ilosc jednostek, jednostki, shares outstanding",
    "subscribed": "subscribed, subscriptions, units subscribed, nabycia, nabycie, nabyte, zbycia, zbyte, "
    "jednostki nabyte, jednostki zbyte, nabyte jednostki, zbyte jednostki, subskrypcje",
    "redeemed": "redeemed, redemptions, units redeemed, odkupienia, odkupienie, odkupione, umorzenia, umorzone, "
    "jednostki odkupione, jednostki umorzone, odkupione jednostki, umorzone jednostki",
    "kind": "kind, cost kind, rodzaj, rodzaj kosztu",
    "amount": "amount, kwota, koszt, cost, kwota kosztu",
    "bearers": "bearer, bearers, subfunds, subfundusze, obciaza",
    "traded": "traded, value traded, wartosc transakcji",
    "reference": "reference, invoice, faktura, nr faktury, numer faktury, nr dokumentu",
    "form": "form",
    "published_nav": "published nav",
    "currency": "currency, waluta, ccy, currency code, kod waluty, symbol waluty, waluta wyceny, waluta notowania",
    "ignore": "lp, l p, no, nr, id, per, time, czas, godzina, vol, volume, wolumen, openint, obrot, obroty, zmiana, "
    "change, uwagi, komentarz, comment, comments, note, notes, opis, description, nr tabeli, "
    "pelny numer tabeli, isin, unnamed 0, rok, year, miesiac, month",
}
_OF_COSTS = {
    "from": "from, date from, from date, period from, period start, start, start date, first day, od, od dnia, "
    "data od, okres od, za okres od, poczatek, poczatek okresu, data poczatkowa",
    "to": "to, date to, to date, period to, period end, end, end date, last day, until, do, do dnia, data do, "
    "okres do, za okres do, koniec, koniec okresu, data koncowa",
    "on_manager": "on manager, borne by manager, paid by manager, manager pays, taken on, na towarzystwo, na tfi, "
    "pokrywa towarzystwo, pokrywa tfi, ponosi towarzystwo, ponosi tfi, pokrywane przez towarzystwo, "
    "pokrywane przez tfi, pokryte przez towarzystwo, pokryte przez tfi, przejete przez towarzystwo, "
    "przejete przez tfi, na koszt towarzystwa, na koszt tfi, czesc towarzystwa, czesc tfi, udzial tfi",
}
"""These roles are known only in a file of costs, since elsewhere such a short word may be a series' id."""
POLISH_REPORT_HEADERS = {
    "postac danych": "form",
    "wanju ogloszona": "published_nav",
    "opublikowana wanju": "published_nav",
    "rezerwa": "reserve",
    "rezerwa zaksiegowana": "booked_reserve",
}
"""These are headers of our own report in Polish, as any release wrote them, with each column's English name."""
ROLES = (*_ALIASES, *_OF_COSTS)
COUNTS = ("units", "subscribed", "redeemed")

AMOUNTS = ("gross_assets", "net_assets", "booked_reserve", "amount")
"""These roles are totals of money, which a file may give in thousands or millions."""

_MULTIPLES = {
    Decimal(1000): re.compile(r"\b(tys|tyszl|tysiac\w*|tysiecy|thousands?|000s?|[kt]pln|pln ?k|[kt]eur)\b"),
    Decimal(10**6): re.compile(r"\b(mln|milion\w*|millions?|mpln|pln ?mn?|meur)\b"),
    Decimal(10**9): re.compile(r"\b(mld|miliard\w*|billions?)\b"),
}
ANY_MULTIPLE = f"({'|'.join(words.pattern for words in _MULTIPLES.values())})"
"""This pattern matches any word for thousands, millions or billions in a folded text."""
_UNIT = re.compile(
    r"(( w| in)? (pln|zl|zlotych|eur|usd|szt|sztukach|pkt|proc|procentach|rrrr mm dd|yyyy mm dd"
    rf"|{ANY_MULTIPLE}( of)?))+$"
)
_OF_UNITS = re.compile(r"\b(liczba|ilosc|ju|j u|jednostek|jednostki|uczestnictwa|units|number of)\b")
_DEALT = {
    "subscribed": re.compile("nabyci[ae]|nabyte|nabytych|zbyci[ae]|zbyte|zbytych|sprzedaz|sprzedan(e|ych)|issued|sold"),
    "redeemed": re.compile("(odkupi|umorz)(eni[ae]|one|onych)|cancelled"),
}
_FEE_RESERVE = re.compile(
    r"(stan rezerwy|rezerwa) (na|z tytulu|z tyt) (wynagrodzeni[ea]|oplat[ey]) (zmienn(e|a|ego|ej)|za wyniki?|za sukces)"
    r"( za zarzadzanie)?|(accrued performance fee|performance fee (reserve|accrual|provision))"
)
_SCALE = re.compile(rf"{ANY_MULTIPLE}|\bbps?\b")
_CURRENCY = re.compile(r"\b(pln|zl|eur|usd|gbp|chf)\b")
_PER_UNIT = re.compile(r"\b(cena|kurs|price|wanju|jednost\w+|ju|j u|unit|share)\b")
_NO_PRICE = re.compile(r"\b(aktywa|aktywow|assets|wan|aum|kapital\w*|stopa zwrotu)\b")
_CODE = re.compile(
    r"((kod|nr|numer) )?isin( \w+)?"
    r"|(kod|nazwa|symbol|id|identyfikator) ((sub)?funduszu|kategorii|portfela|ju|jednostki)"
    r"|(sub)?fund (code|name|id)|kod|code|portfel|portfolio|nazwa|name|symbol|ticker"
)
_GROSS = re.compile(r"\b(brutto|gross|przed|before)\b")
_DEALING = {
    "redeemed": re.compile("odkup|umorz|wykup|rede+m|cancel|outflow"),
    "subscribed": re.compile("naby[ct]|zby[ct]|sprzeda|subscr|subskr|issued|sold|inflow"),
    "booked_reserve": re.compile("rezerw|reserv|performance fee|(oplat|wynagrodzeni)\\w* zmienn"),
}
_DISTRIBUTION = re.compile(
    r"\b(dywidend[ay]?|div|dividends?|distributions?|distributed|dystrybucj[ae]|wyplat[ay]?|wyplacon\w+|pay ?outs?"
    r"|(income|gains?) paid|paid out)\b"
)
_NO_DISTRIBUTION = re.compile(
    r"\b(yield|stopa|fees?|oplat\w*|wynagrodzeni\w+|prowizj\w+|koszt\w*|costs?|date|data|dzien|index|indeks|channel"
    r"|kanal|ratio|odkup\w+|umorz\w+|redemptions?)\b"
)
_TOTAL = re.compile(
    r"(razem|suma|ogolem|lacznie|srednia|total|sum|subtotal|grand total|average|mean|count|rows"
    r"|liczba wierszy|liczba rekordow)\b"
)


class ColumnRole(Verbatim):
    """A column's role as a message's argument. It is worded as the header that our own tables give that column."""

    def worded(self) -> str:
        return spoken().header(self.template)


def folded(text: str) -> str:
    """Gives the text in lower case, without diacritics, and with one space for any punctuation."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold().replace("ł", "l"))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


_BY_ALIAS = {alias.replace(" ", ""): role for role, aliases in _ALIASES.items() for alias in aliases.split(", ")}


@lru_cache(4096)
def role_of(header: str) -> str | None:
    words = _UNIT.sub("", folded(header))
    if _FEE_RESERVE.fullmatch(words):
        return "booked_reserve"
    in_pieces = " ju" if re.search(r" (szt|sztukach)$", folded(header)) else ""
    return _BY_ALIAS.get(words.replace(" ", "")) or _count_of_units(words + in_pieces)


def _count_of_units(words: str) -> str | None:
    """Reads a header that speaks of units in any order of words: "Nabycia JU", "Liczba jednostek odkupionych"."""
    rest = _OF_UNITS.sub("", words).strip()
    if not rest:
        return "units" if re.search("liczba|ilosc", words) and re.search("ju|j u|jednost", words) else None
    return next((role for role, dealt in _DEALT.items() if rest != words and dealt.fullmatch(rest)), None)


def scales_in(text: str) -> set[Decimal]:
    """Gives the multiples that a text declares. An amount, such as "100 mln zł" or "50 000", declares none."""
    words = folded(
        re.sub(r"(?<![0-9.,/-])[1-9][0-9]{0,2}([ \xa0.,][0-9]{1,3})*[ \xa0]?(tys|mln|mld|mil|thous)\w*", " ", text)
    )
    words = re.sub(r"\b[1-9][0-9]{0,2}( [0-9]{3})+\b", " ", words)
    return {scale for scale, name in _MULTIPLES.items() if name.search(words)}


def is_code_header(header: str) -> bool:
    """Says whether the column may name a fund, by an ISIN, a system's code or a name."""
    return bool(_CODE.fullmatch(folded(header)))


def is_total_header(header: str) -> bool:
    """Says whether the header speaks of a fund's assets, and not of one unit's."""
    return bool(_NO_PRICE.search(folded(header))) and not _PER_UNIT.search(folded(header))


def role_in_costs(header: str) -> str | None:
    words = _UNIT.sub("", folded(header)).replace(" ", "")
    return next((role for role, aliases in _OF_COSTS.items() if words in aliases.replace(" ", "").split(",")), None)


def resembles(header: str) -> str | None:
    """Gives the optional role that an unknown header may be meant for. Ignoring such a column would change the fee."""
    words = folded(header)
    if re.search(r"\b(cena|kurs|price)\b", words):  # "Cena odkupienia" is a price, not a number of units.
        return None
    return next((role for role, stem in _DEALING.items() if stem.search(words)), None)


def is_distribution(header: str) -> bool:
    words = folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))
    return bool(_DISTRIBUTION.search(words)) and not _NO_DISTRIBUTION.search(words)


def is_total(words: str) -> bool:
    return bool(_TOTAL.match(words))


def is_scaled(text: str) -> bool:
    return bool(_SCALE.search(folded(re.sub(r"[0-9][0-9 .,]*", "", text))))


def currencies_in(text: str) -> set[str]:
    return {"PLN" if name == "zl" else name.upper() for name in _CURRENCY.findall(folded(text))}


def is_price(header: str) -> bool:
    return folded(header) in ("mid", "bid", "ask") or bool(_PER_UNIT.search(folded(header)))


def is_gross(header: str) -> bool:
    return bool(_GROSS.search(folded(header)))


def may_be_nav(header: str, beside_units: bool) -> bool:
    """Says whether an unknown header may be the NAV's.

    A list of prices may be headed by the fund's name, but books also hold totals.
    """
    words = folded(header)
    return not is_gross(header) and bool(_PER_UNIT.search(words) or not (beside_units or _NO_PRICE.search(words)))
