"""A pytest plug-in that words each refusal, outcome, warning and page that a test meets in the pseudo-language too.

The test fails if any English is left. Only this process is watched, and not a command or a service that it starts.
If NAVLEDGER_TEST_LANGUAGE_REPORT names a file, the faults are appended to it, and no test fails for them.
"""

import inspect
import os
import re
import sys
from contextvars import ContextVar
from functools import cache, lru_cache, wraps
from pathlib import Path

import fastapi.routing
import jinja2
import pytest
from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import HTMLResponse

from navledger.adapters.readers.layout.header_row import Header
from navledger.application import Ledger, LedgerError, Outcome, Table
from navledger.application.outcome_document import outcome_document
from navledger.domain.advice import addressing
from navledger.domain.language import speaking
from navledger.domain.messages import Message, naming_funds
from scripts.messages import ENGLISH_ONLY, ROOT, literals_in_code

from .pseudo import PseudoLanguage

_TESTS = Path(__file__).parents[1]
_UNWATCHED = (
    # What an earlier release stored stays English.
    "test_format_1.py",
    "test_format_2.py",
)
_is_repeated = ContextVar("is_repeated", default=False)
"""The request that is being served is served twice, so its template need not be rendered twice as well."""


@cache
def _texts_in(path):
    return frozenset(
        literals_in_code(path.read_text("utf-8")) | literals_in_code((_TESTS / "kit.py").read_text("utf-8"))
    )


@lru_cache(10_000)
def _without_figures(text):
    return re.sub(r"\d+", "0", text)


def _shape(value):
    """Texts of one shape differ only in their figures, so one of them is checked."""
    if isinstance(value, Message):
        return _without_figures(value.template), *map(_shape, value.arguments.values())
    if isinstance(value, list | tuple):
        return frozenset(map(_shape, value))
    return _without_figures(value) if isinstance(value, str) else type(value)


def _messages_in(value):
    if isinstance(value, Message):
        yield value
    elif isinstance(value, BaseModel):
        for each in vars(value).values():
            yield from _messages_in(each)
    elif isinstance(value, list | tuple):
        for each in value[:50]:
            yield from _messages_in(each)


class Watch:
    """Collects the faults in what the tests of one file meet."""

    current = None

    def __init__(self, users_texts):
        self.users_texts, self.library_texts = set(users_texts), set()
        self._seen, self.faults = set(), []

    def is_new(self, *key):
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def language(self):
        language = PseudoLanguage(self.users_texts, self.library_texts)
        language.faults = self.faults
        return language

    def message(self, message):
        if self.is_new(_shape(message)):
            self.language().check_message(message)

    def result(self, result):
        if isinstance(result, Table):
            cells = (cell for row in result.rows[:50] for cell in row.values() if isinstance(cell, Message))
            for message in (*result.warnings, *cells):
                self.message(message)
        elif isinstance(result, Outcome):
            for message in (*result.warnings, *_messages_in(result)):
                self.message(message)
            self.outcome(result)

    def outcome(self, outcome, *more, **named):
        """Outcomes are alike if they have the same parts, and their writes have the same kinds of events."""
        parts = (name for name, value in outcome if value)
        topics = (topic for each in (*more, *named.values()) for topic in getattr(each, "groups", ()))
        if self.is_new("outcome", *parts, *topics):
            with speaking(language := self.language()), naming_funds(None), addressing("terminal"):
                known = len(self.faults)
                document = outcome_document(outcome, *more, **named)
                if len(self.faults) == known:  # Otherwise a template that lacks Polish would be named twice.
                    language.check_document(document)


def _library_texts(error):
    """Yields the words of the libraries' errors that are being handled. Python's and pydantic's may carry ours."""
    while error:
        if not type(error).__module__.startswith(("builtins", "navledger", "pydantic")) and str(error):
            yield from (str(error), " ".join(str(error).split())[:300])
        error = error.__cause__ or error.__context__


def _watch_headers(patch):
    """A file's headers are the user's texts, even where they are spelt as our own words are."""
    original = Header.__init__

    def made(header, *arguments, **named):
        original(header, *arguments, **named)
        if Watch.current:
            Watch.current.users_texts.update(header.names)

    patch.setattr(Header, "__init__", made)


def _watch_refusals(patch):
    """Every refusal is checked as it is made, which covers all the ways by which it can leave."""
    original = LedgerError.__init__

    def made(error, *arguments, **named):
        original(error, *arguments, **named)
        caller = sys._getframe(1)
        while caller.f_code.co_name == "__init__" and caller.f_locals.get("self") is error:
            caller = caller.f_back
        path = Path(caller.f_code.co_filename)
        is_english_only = path.is_relative_to(ROOT) and path.relative_to(ROOT).as_posix().startswith(ENGLISH_ONLY)
        if Watch.current and not path.is_relative_to(_TESTS) and not is_english_only:
            Watch.current.library_texts.update(_library_texts(sys.exception()))
            for message in (error.message, *error.problems):
                Watch.current.message(message)

    patch.setattr(LedgerError, "__init__", made)


def _watch_results(patch):
    def watched(method):
        @wraps(method)
        def called(*arguments, **named):
            result = method(*arguments, **named)
            if Watch.current:
                Watch.current.result(result)
            return result

        return called

    for name in dir(Ledger):
        if not name.startswith("_") and inspect.isfunction(method := inspect.getattr_static(Ledger, name)):
            patch.setattr(Ledger, name, watched(method))


def _watch_confirmations(patch):
    """The page that confirms a write adds a summary of its events to the outcome, which no method returns."""

    @wraps(outcome_document)
    def made(*arguments, **named):
        if Watch.current:
            Watch.current.outcome(*arguments, **named)
        return outcome_document(*arguments, **named)

    for name, module in list(sys.modules.items()):
        if name.startswith("navledger.") and vars(module).get("outcome_document") is outcome_document:
            patch.setattr(module, "outcome_document", made)


def _watch_requests(patch):
    """A page may put its texts into words before its template does, so the whole of a GET is served once more."""
    original = fastapi.routing.run_endpoint_function

    async def served(**call):
        watch = Watch.current
        request = next((each for each in call["values"].values() if isinstance(each, Request)), None)
        if not (watch and request and request.method == "GET"):
            return await original(**call)
        before = _is_repeated.set(True)
        try:
            response = await original(**call)
            if isinstance(response, HTMLResponse) and watch.is_new(request.url.path, *sorted(request.query_params)):
                with speaking(language := watch.language()):
                    again = await original(**call)
                # A page that was kept, such as a finished write's, comes back as it was.
                # The write may also have finished between the two requests.
                plain = await original(**call) if request.url.path.startswith("/jobs/") else response
                if isinstance(again, HTMLResponse) and again.body != getattr(plain, "body", None):
                    language.check_page(again.body.decode())
            return response
        finally:
            _is_repeated.reset(before)

    patch.setattr(fastapi.routing, "run_endpoint_function", served)


def _watch_templates(patch):
    """A POST cannot be repeated, so its template is rendered once more from the same values."""
    original = jinja2.Template.render

    def rendered(template, *arguments, **named):
        html, watch = original(template, *arguments, **named), Watch.current
        is_page = (template.name or "").endswith(".html")
        if watch and is_page and not _is_repeated.get() and watch.is_new(template.name, *sorted(set(_tags(html)))):
            with speaking(language := watch.language()):
                again = original(template, *arguments, **named)
            language.check_page(again, worded_earlier=repr((arguments, named)))
        return html

    patch.setattr(jinja2.Template, "render", rendered)


def _tags(html):
    return re.findall(r'<(\w+(?: class="[^"]*")?)', html)


def install(patch):
    _watch_headers(patch)
    for watch in (_watch_refusals, _watch_results, _watch_confirmations, _watch_requests, _watch_templates):
        watch(patch)


@cache
def _watch_of(path):
    return None if path.name in _UNWATCHED else Watch(_texts_in(path))


def pytest_configure(config):
    install(patch := pytest.MonkeyPatch())
    config.add_cleanup(patch.undo)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    Watch.current = _watch_of(item.path)
    return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    watch = Watch.current
    try:
        result = yield
    finally:
        faults = list(dict.fromkeys(watch.faults)) if watch else []
        if watch:
            watch.faults.clear()
    if report := os.environ.get("NAVLEDGER_TEST_LANGUAGE_REPORT"):
        with Path(item.config.invocation_params.dir, report).open("a", encoding="utf-8") as file:
            file.write("".join(f"{fault}\t{item.nodeid}\n" for fault in faults))
    elif faults:
        pytest.fail("\n  ".join(["A Polish user would meet English here:", *faults]), pytrace=False)
    return result
