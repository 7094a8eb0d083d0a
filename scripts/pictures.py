"""Makes the manual's pictures from made-up data, and fails if a button or a figure of the tutorial is gone."""

import argparse
import io
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Locator, sync_playwright

from tests.kit import NAVLEDGER
from tests.serving import serving
from tests.tutorial_walk import walk

DOCS = Path(__file__).parents[1] / "docs"
MARGIN, COLOURS, MOST_BYTES = 12, 256, 80_000


def save(screenshot: bytes, path: Path) -> None:
    image = Image.open(io.BytesIO(screenshot)).convert("RGB")
    image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)
    size = path.stat().st_size
    print(f"{path.relative_to(DOCS.parent)}: {size:,} bytes")
    if size > MOST_BYTES:
        raise SystemExit(f"That is more than {MOST_BYTES:,} bytes. Crop the picture.")


def save_part(name: str, first: Locator, last: Locator) -> None:
    """Saves the page's whole width, from the top of one element to the bottom of another."""
    top = first.evaluate("element => element.getBoundingClientRect().top + scrollY") - MARGIN
    bottom = last.evaluate("element => element.getBoundingClientRect().bottom + scrollY") + MARGIN
    width = first.page.evaluate("innerWidth")
    screenshot = first.page.screenshot(full_page=True, clip={"x": 0, "y": top, "width": width, "height": bottom - top})
    save(screenshot, DOCS / "tutorials" / "pictures" / f"{name}.png")


def tutorial(browser: Browser, folder: Path) -> None:
    with serving(str(folder / "tutorial.db"), folder / "log", from_scratch=True, NAVLEDGER_ACTOR="demo") as service:
        walk(browser.new_page(viewport={"width": 1280, "height": 800}), service, "pl", save_part)


def category(browser: Browser, folder: Path) -> None:
    db = str(folder / "demo.db")
    subprocess.run([*NAVLEDGER, "demo", "--db", db], stdout=subprocess.DEVNULL, check=True)
    with serving(db, folder / "log", from_scratch=True, NAVLEDGER_ACTOR="demo") as service:
        page = browser.new_page(viewport={"width": 1366, "height": 740}, locale="en-GB")
        page.goto(service.link)
        with page.expect_navigation():
            page.get_by_role("link", name="demo-equity/A").first.click()
        page.locator("svg.chart").wait_for()
        page.mouse.move(0, 0)
        save(page.screenshot(), DOCS / "category.png")


def main() -> None:
    argparse.ArgumentParser(prog="python -m scripts.pictures", description=__doc__).parse_args()
    program = os.environ.get("NAVLEDGER_TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        raise SystemExit("Chromium is not installed, and NAVLEDGER_TEST_BROWSER names no browser.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        # Text that is smoothed in grey keeps its look in a small palette.
        browser = playwright.chromium.launch(executable_path=program, args=["--no-proxy-server", "--disable-lcd-text"])
        tutorial(browser, Path(folder))
        category(browser, Path(folder))


if __name__ == "__main__":
    main()
