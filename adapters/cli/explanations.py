"""An explanation as text."""

from ...projections.explain.explanation import Explanation
from ...projections.readings import READINGS
from ...projections.table import Table
from .show import say


def as_table(root: Explanation) -> Table:
    def rows(node: Explanation, depth: int) -> list[dict[str, object]]:
        return [{"depth": depth, **dict(node)}, *(row for each in node.inputs for row in rows(each, depth + 1))]

    return Table(["depth", *(name for name in Explanation.model_fields if name != "inputs")], rows(root, 0))


def print_explanation(root: Explanation) -> None:
    clauses = list(dict.fromkeys(node.clause for node in root.walk() if node.clause))
    say(f"{root.subject} on {root.date}: {root.figure} = {root.shown}", bold=True)
    say("\n".join(_lines(root, root, clauses, "")[1:]))
    say("\n" + "\n".join(f"[{n}] {clause}" for n, clause in enumerate(clauses, 1)))
    say("\n".join(f"{reading}: {READINGS[reading]}" for reading in root.readings))
    if further := next((node for node in root.walk() if node.more or (node.link and node.date != root.date)), None):
        say(f"Open a → with, for example: navledger explain {further.subject} {further.date} {further.figure}")


def _lines(node: Explanation, root: Explanation, clauses: list[str], indent: str) -> list[str]:
    name = node.figure if node.symbol in ("", node.figure) else f"{node.symbol} ({node.figure})"
    when = f" on {node.date}" if node.date != root.date and not node.term and node.figure != "date" else ""
    name += f" of {node.subject}" * (node.link and node.subject != root.subject)
    head = f"{name}{when} = {node.shown}"
    if node.position:
        head += f"  ← {'term, ' * node.term}{_origin(node)}"
    elif node.link or node.more:
        head += "  →" if node.more or node.date != root.date or node.subject != root.subject else "  (above)"
    bar = f"{indent}│ " if node.inputs else f"{indent}  "
    cited = (
        " ".join([f"[{clauses.index(node.clause) + 1}]", *node.readings * (node is not root)]) if node.clause else ""
    )
    lines = [
        head,
        *([f"{bar}{node.formula}  {cited}"] if node.formula else []),
        *([f"{bar}{node.note}"] if node.note else []),
    ]
    if node is root and node.position:
        lines.append(_origin(node))
    for each in node.inputs:
        last = each is node.inputs[-1]
        first, *rest = _lines(each, root, clauses, indent + ("   " if last else "│  "))
        lines += [f"{indent}{'└─' if last else '├─'} {first}", *rest]
    return lines


def _origin(node: Explanation) -> str:
    source = node.file and node.file + (f" row {node.row}" if node.row else "")
    reason = node.reason and f"“{node.reason}”"
    moment = (node.recorded_at or "")[:16]
    return ", ".join(filter(None, (f"event {node.position}", node.actor, moment, source, reason)))
