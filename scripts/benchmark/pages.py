"""Measures each page of the menu as it first opens, on a service that has just started."""

import re
from functools import partial
from html import unescape
from pathlib import Path

import httpx

from tests.serving import serving

from .measuring import Usage, seconds


def measure(db: str, folder: Path) -> dict[str, Usage]:
    """The pages are taken from the menu itself, so that a new one is measured too."""
    with serving(db, folder / "log", from_scratch=True) as service, httpx.Client(timeout=900) as browser:
        browser.headers.update({"Accept": "text/html", "Accept-Language": "pl"})
        browser.get(service.link)
        menu = re.findall(r"<nav.*?</nav>", browser.get(f"{service.url}/jobs").text, re.DOTALL)[0]

        def opened(path: str) -> None:
            browser.get(service.url + path).raise_for_status()

        paths = map(unescape, re.findall(r'href="([^"]+)"', menu))
        return {f"the page `{path}`": Usage(seconds(partial(opened, path)), megabytes=0) for path in paths}
