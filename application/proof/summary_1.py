"""The layout `summary/1` of an evidence pack's page.

Frozen: the verifier draws an issued pack's page again and compares the bytes. So this shares no template, style or
wording with the rest, and takes plain JSON with any columns and topics. A different page is a new layout.
"""

import json
import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from html import escape
from typing import Any

_Row = dict[str, Any]

_NUMBER = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,200})?")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_DAILY = ("nav-published.v1", "value-published.v1")
_CAPTIONS = {"nav": "NAV", "wuw": "WUW", "wz": "WZ", "pct": "%"}
_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff; margin: 2rem; }
p, ul { max-width: 60rem; }
h2 { font-size: 1.15rem; margin-top: 2rem; }
dt { font-weight: 600; }
dd { margin: 0 0 .4rem; overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { border-bottom: 1px solid #d0d7de; padding: .25rem .6rem; text-align: left; vertical-align: top; }
td { white-space: nowrap; }
.number { text-align: right; }
td.prose { white-space: normal; overflow-wrap: anywhere; min-width: 14rem; }
</style>"""


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else escape(_UNPRINTABLE.sub("\ufffd", str(value)))


def _is_number(value: Any) -> bool:
    return isinstance(value, str) and bool(_NUMBER.fullmatch(value))


def _number(text: str) -> str:
    """An unrounded figure, which has ten places or more, is shown to six."""
    number = Decimal(text)
    if len(text.partition(".")[2]) >= 10:
        number = number.quantize(Decimal("0.000001"), ROUND_HALF_UP, Context(prec=50))
    return format(number, ",f")


def _caption(name: str) -> str:
    text = " ".join(_CAPTIONS.get(word, word) for word in name.split("_"))
    return _text(text[:1].upper() + text[1:])


def _table(rows: list[_Row], label: str, *, figures: bool = False, without: Iterable[str] = ()) -> str:
    if not rows:
        return "<p>None.</p>"
    names = [n for n in rows[0] if n not in without and any(_text(row[n]) not in ("", "no") for row in rows)]
    numbers = {n for n in names if figures and n != "follows" and any(_is_number(row[n]) for row in rows)}
    styles = dict.fromkeys(("reason", "details"), ' class="prose"') | dict.fromkeys(numbers, ' class="number"')

    def cell(name: str, value: Any) -> str:
        shown = _number(value) if name in numbers and _is_number(value) else _text(value)
        return f"<td{styles.get(name, '')}>{shown}</td>"

    head = "".join(f'<th scope="col"{styles.get(name, "")}>{_caption(name)}</th>' for name in names)
    body = "".join(f"<tr>{''.join(cell(name, row[name]) for name in names)}</tr>\n" for row in rows)
    return (
        f'<div class="scroll" role="region" tabindex="0" aria-label="{label}"><table>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody></table></div>"
    )


def _event(event: _Row) -> _Row:
    fact = json.loads(event["payload"])
    if isinstance(fact.get("closures"), list):
        fact["closures"] = len(fact["closures"])
    row = {name: event[name] for name in ("position", "recorded_at", "actor", "stream", "topic")}
    row |= {name: fact.pop(name, None) for name in ("day", "supersedes", "reason")}
    details = (f"{key} {v if isinstance(v, str) else json.dumps(v, ensure_ascii=False)}" for key, v in fact.items())
    return row | {"details": ", ".join(details)}


def _about(manifest: _Row) -> str:
    own = manifest["checkpoint"]
    facts = [
        ("As known at", f"position {own['position']}, recorded {own['recorded_at']}. Later corrections may exist."),
        ("Head of the log", own["head"]),
        ("Root of the streams", own["root"]),
        *(
            ("Extends the checkpoint", f"at position {earlier['position']}, with the root {earlier['root']}")
            for earlier in (anchor["checkpoint"] for anchor in manifest["extends"])
        ),
        ("Signed by", own["public_key"] or "Nobody. The pack does not prove who made it."),
    ]
    return "<dl>\n" + "".join(f"<dt>{term}</dt><dd>{_text(text)}</dd>\n" for term, text in facts) + "</dl>"


def render(manifest: _Row, days: list[_Row], years: list[_Row], events: list[_Row]) -> str:
    title = f"Evidence for {_text(manifest['subject'])}"
    warnings = "".join(f"<li>{_text(line)}</li>\n" for line in manifest["warnings"])
    streams = [
        {"stream": name, "events": stream["version"], "last_hash": stream["hash"] if stream["version"] else None}
        for name, stream in manifest["streams"].items()
    ]
    parts = [
        _HEAD,
        f"<title>{title}</title>\n</head>\n<body>\n<main>\n<h1>{title}</h1>",
        "<p>This page proves nothing by itself. To check it and the rest of the pack, with no database, run "
        "<code>navledger verify --evidence FILE --public-key HEX</code>, and read what that could not prove.</p>",
        _about(manifest),
        *([f"<h2>The issuer's warnings</h2>\n<ul>\n{warnings}</ul>"] if warnings else []),
        "<h2>By year</h2>",
        _table(years, "By year", figures=True),
        "<h2>The latest days</h2>\n<p>figures.json holds every day.</p>",
        _table(days[-20:], "The latest days", figures=True, without=("category", "form", "session")),
        "<h2>The streams that the figures rest on</h2>",
        _table(streams, "Streams"),
        "<h2>Terms, corrections, bookings and payments</h2>",
        "<p>events.jsonl holds these, and every valuation and market value.</p>",
        _table([_event(event) for event in events if event["topic"] not in _DAILY], "Events"),
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)
