"""The manual's examples run, and say what is true."""

import re
import shlex
import tomllib
from pathlib import Path

from navledger.application import presets
from navledger.projections.readings import READINGS

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(f"```{language}\n(.*?)```", page(name), re.DOTALL)


def run_examples(cli, name):
    return "".join(cli(*shlex.split(line)[1:]).out for line in "".join(blocks(name, "sh")).splitlines())


def test_the_walk_through_of_a_correction(cli):
    shown = run_examples(cli, "bookkeeping.md").splitlines()
    assert set(blocks("bookkeeping.md", "text")[0].splitlines()) <= set(shown)
    exec(blocks("bookkeeping.md", "python")[0], names := {})
    assert names["reserve"] == 2000


def test_the_auditors_examples(cli, monkeypatch):
    cli("demo")
    monkeypatch.setenv("NAVLEDGER_DB", "navledger-demo.db")
    assert "follow from those events" in run_examples(cli, "auditing.md")


def test_the_example_of_terms_is_valid(ledger):
    assert ledger.define(tomllib.loads(blocks("terms.md", "toml")[0])).events


def test_every_reading_and_preset_is_listed():
    assert [reading for reading in READINGS if f"`{reading}`" not in page("methods.md")] == []
    names = [re.sub("^(pzu|generali)-", "", preset) for preset in presets().column("id")]
    assert [name for name in names if f"`{name}`" not in page("terms.md")] == []


def test_every_link_leads_to_a_file():
    for file in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", file.read_text(encoding="utf-8")):
            assert (file.parent / target).exists(), (file.name, target)
