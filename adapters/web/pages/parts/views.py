"""Renders a page for the view that its URL asks for, with links that keep that view."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Query
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from .....application import NotFound, Table
from .....domain.language import spoken
from .....domain.messages import Message
from ....sheets import as_xlsx
from ...cookies import COOKIE, csrf_token
from ...downloads import download
from ...problems import Problem
from .templating import here, templates

PAGE = 100


class View:
    """Holds the valuation date and the “as known at” that a URL asks for. An empty field counts as not given."""

    def __init__(self, request: Request) -> None:
        self.path = request.url.path
        self.query = {key: value.strip() for key, value in request.query_params.items() if value.strip()}
        self.is_get = request.method == "GET"
        self.on, self.known_at = self.query.get("on"), self.query.get("known_at")

    @property
    def day(self) -> str | None:
        try:
            return spoken().day(date.fromisoformat(self.on or ""))
        except ValueError:
            return self.on

    def link(self, path: str, **more: Any) -> str:
        kept = {
            key: value for key, value in {"on": self.on, "known_at": self.known_at, **more}.items() if value is not None
        }
        return f"{quote(path)}?{urlencode(kept)}".rstrip("?")

    def here(self, **changes: Any) -> str:
        return self.link(self.path, **(self.query | changes))

    def record(self, form: str, **fields: Any) -> str:
        """Links to a form with these fields filled in. It drops the view, since a write is always made now."""
        return self.link("/record", **{"on": None, "known_at": None, "form": form, **fields})

    def subject(self, name: str, **more: Any) -> str:
        """Links to the page of a category or an index."""
        return self.link(f"/categories/{name}" if "/" in name else f"/indices/{name}", **more)

    def explain(self, subject: str, day: Any, figure: str) -> str:
        return self.link("/explain", subject=subject, on=day, figure=figure)


Viewing = Annotated[View, Depends(View)]
Offset = Annotated[int, Query(ge=0, le=10**9)]


def page_start(offset: int, size: int, total: int) -> int:
    """An offset past the end, as after a change of filter, gives the last page."""
    return min(offset, max(total - 1, 0) // size * size)


def redirect(wanted: str) -> Response:
    """Redirects to a path of this site, or to the overview if `wanted` is anything else."""
    return RedirectResponse(wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/", 303)


def page(
    request: Request,
    name: str,
    status: int = 200,
    /,
    *,
    tables: Mapping[str, Table | None] | None = None,
    **context: Any,
) -> Response:
    """Renders the template `name`. With `?xlsx=NAME`, it answers with that one of `tables` as a spreadsheet."""
    view = View(request)
    if tables is not None and (wanted := view.query.get("xlsx")):
        if (table := tables.get(wanted)) is None:
            raise NotFound(Message("this page has no table called {wanted}", wanted=wanted))
        about = context.get("name") or view.query.get("subject") or "navledger"
        return download(as_xlsx(table, wanted), f"{about}-{wanted}", "xlsx")
    here.set(view.here)
    common = {"view": view, "who": request.state.identity, "csrf": csrf_token(request.cookies.get(COOKIE, ""))}
    position, known_since = context.get("position"), None
    if view.known_at and position and request.state.identity:
        known_since = request.app.state.ledger.event(position)["recorded_at"]
    html = templates.get_template(f"{name}.html").render(
        {"position": None, "known_since": known_since, "language": spoken().code, **common, **context}
    )
    return HTMLResponse(html.encode("utf-8", "replace"), status)


def problem_page(request: Request, problem: Problem) -> Response:
    return page(request, "problem", problem.status, problem=problem)
