"""The command line's frame: its common options, and how a command gets its ledger."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .show import Format, Locale, Output, progress_bar, say

if TYPE_CHECKING:
    from ...application import Ledger

_TYPE_NAMES = {"bool": "", "str": "TEXT", "int": "INTEGER", "float": "NUMBER", "path": "PATH", "file": "FILE"}


def _plain_type(label: str | None) -> str:
    found = re.fullmatch(r"<(?:list\[)?(.*?)(?: range)?\]?>(?:\.\.\.)?", label or "")
    return _TYPE_NAMES.get(found[1].lower(), found[1] if "|" in found[1] else "TEXT") if found else label or ""


class _PlainHelp:
    """From 0.29 Typer's help shows Python's types, such as <bool> and <list[str]>, and has no setting for it."""

    def get_params(self, ctx: Any) -> list[Any]:
        params: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for param in params:
            if original := getattr(type(param), "display_type_rich", None):
                param.display_type_rich = lambda ctx, param=param, original=original: _plain_type(original(param, ctx))
        return params


class _Command(_PlainHelp, TyperCommand):
    pass


class _Group(_PlainHelp, TyperGroup):
    pass


app = typer.Typer(
    cls=_Group,
    help="An event-sourced ledger for investment funds: NAVs, benchmarks, performance fees and strategy indices.",
    epilog="New here? Run: navledger demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


class LogStyle(StrEnum):
    text = "text"
    json = "json"


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date: write YYYY-MM-DD") from None


def day_option(name: str, help_text: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DATE", help=help_text, show_default=False)


def pairs(given: list[str] | None) -> dict[str, str]:
    if odd := [text for text in given or () if "=" not in text]:
        raise typer.BadParameter(f"{odd[0]!r} is not of the form KEY=VALUE")
    found = [(key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in given or ())]
    if len(dict(found)) < len(found):
        raise typer.BadParameter("a key is given twice")
    return dict(found)


_COMMON = "Common options"
Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH|URL",
        help="A SQLite path or a postgresql:// URL. Default: NAVLEDGER_DB, or navledger.db.",
        rich_help_panel=_COMMON,
    ),
]
Actor = Annotated[
    str | None, typer.Option(help="Who is recording. Default: NAVLEDGER_ACTOR, or your login.", rich_help_panel=_COMMON)
]
Log = Annotated[
    LogStyle | None,
    typer.Option("--log", envvar="NAVLEDGER_LOG", help="Log to standard error.", rich_help_panel=_COMMON),
]
FormatOption = Annotated[
    Format | None, typer.Option("--format", help="Default: for a person.", rich_help_panel=_COMMON)
]
LocaleOption = Annotated[
    Locale | None, typer.Option("--locale", help="pl writes CSV for a Polish Excel.", rich_help_panel=_COMMON)
]
KnownAt = Annotated[
    str | None, typer.Option(metavar="POSITION|TIMESTAMP", help="Answer as the ledger would have then.")
]
From = Annotated[date | None, day_option("--from", "The first day shown.")]
To = Annotated[date | None, day_option("--to", "The last day shown.")]
Day = Annotated[date, typer.Argument(parser=parse_day, metavar="DATE", help="YYYY-MM-DD.")]
Category = Annotated[str, typer.Argument(help="SUBFUND/LETTER.")]
Subject = Annotated[str, typer.Argument(metavar="CATEGORY-OR-INDEX")]
Scope = Annotated[str | None, typer.Argument(metavar="[CATEGORY-OR-SUBFUND]", help="Default: everything.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is recorded with the event.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would change, and record nothing.")]


@dataclass
class Settings:
    db: str | None = None
    actor: str | None = None
    log: LogStyle | None = None


settings = Settings()


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"navledger {version('navledger')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    db: Db = None,
    actor: Actor = None,
    log: Log = None,
    version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Show it.")] = False,
) -> None:
    settings.db, settings.actor, settings.log = db, actor, log


@contextmanager
def opened(request: str) -> Iterator["Ledger"]:
    from ...application import Ledger

    with (
        progress_bar() as progress,
        Ledger(settings.db, actor=settings.actor, request=request, progress=progress) as ledger,
    ):
        yield ledger


def command(
    name: str, panel: str | None = None, group: typer.Typer = app, **options: Any
) -> Callable[[Callable[..., Any]], None]:
    """Registers a command. A `ledger` parameter becomes --db and --actor; `out`, --format and --locale."""

    def register(function: Callable[..., Any]) -> None:
        own = dict(inspect.signature(function).parameters)
        added = {"db": Db, "log": Log, **({"actor": Actor} if "actor" not in own else {})}
        added |= {"output_format": FormatOption, "locale": LocaleOption} if "out" in own else {}

        @wraps(function)
        def run(**given: Any) -> None:
            for key in vars(settings).keys() & added.keys():
                setattr(settings, key, given.pop(key, None) or getattr(settings, key))
            if settings.log:
                from ..logs import set_up

                set_up(settings.log)
            if "out" in own:
                given["out"] = Output(given.pop("output_format"), given.pop("locale"))
            if "ledger" not in own:
                function(**given)
                return
            with opened(
                " ".join(filter(None, ("navledger", group.info.name if group is not app else "", name)))
            ) as ledger:
                function(ledger, **given)

        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [parameter for key, parameter in own.items() if key not in ("ledger", "out")]
        parameters += [inspect.Parameter(key, keyword, default=None, annotation=kind) for key, kind in added.items()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        group.command(name, cls=_Command, rich_help_panel=panel, **options)(run)

    return register


def command_group(name: str, help_text: str, panel: str) -> typer.Typer:
    group = typer.Typer(name=name, cls=_Group, help=help_text, no_args_is_help=True)
    app.add_typer(group, rich_help_panel=panel)
    return group
