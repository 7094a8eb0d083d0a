"""The manual's examples run, and say what is true."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from navledger.application import presets
from navledger.projections.readings import READINGS

from .kit import more_in_ci

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").rglob("*.md"))
DEMO = "navledger-demo.db"
FIGURE = re.compile(r"\d[\d,]*\.\d+")


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(f"```{language}\n(.*?)```", page(name), re.DOTALL)


def run_examples(cli, name, left_out=()):
    lines = "".join(blocks(name, "sh")).splitlines()
    return "".join(cli(*shlex.split(line)[1:]).out for line in lines if line not in left_out)


@pytest.fixture
def started(demo, monkeypatch):
    """What the first two lines of a tutorial leave."""
    monkeypatch.setenv("NAVLEDGER_DB", DEMO)


def printed(cli, line):
    ran = cli(*shlex.split(line, comments=True)[1:], status=int(line.endswith("# exits 1")))
    return ran.out + ran.err


def steps_of(text):
    """Each block of code, as its language, its lines and the prose after it."""
    _, *parts = re.split(r"```(\w+)\n(.*?)```", text, flags=re.DOTALL)
    return list(zip(parts[::3], parts[1::3], parts[2::3], strict=True))


def follow(cli, steps, said=""):
    shown = ""
    for language, block, prose in steps:
        if language in ("csv", "toml"):
            Path(re.findall(rf"`(\w+\.{language})`", said)[-1]).write_text(block, encoding="utf-8")
        elif language == "sh":
            shown = " ".join("".join(printed(cli, line) for line in block.splitlines()).split())
        else:
            assert [line for line in block.splitlines() if " ".join(line.split()) not in shown] == []
        assert set(FIGURE.findall(prose)) <= set(FIGURE.findall(shown))
        said = prose


@pytest.mark.parametrize("user", ["auditor", "regulator"])
def test_a_tutorial_quotes_what_its_commands_print(cli, started, user):
    (_, start, said), *steps = steps_of(page(f"tutorials/{user}.md"))
    assert start == f"navledger demo\nexport NAVLEDGER_DB={DEMO}\n"
    follow(cli, steps, said)


def test_the_accountants_tutorial_at_the_command_line(cli):
    shutil.copytree(ROOT / "docs/tutorials/made-up", ".", dirs_exist_ok=True)
    _serve, *steps = steps_of(page("tutorials/accountant.md"))
    follow(cli, steps)


def test_the_readmes_explanation_is_the_demos(cli, demo):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (_, command, _), (_, quoted, _) = steps_of(readme.partition("## Where a figure came from")[2])[:2]
    recorded_at = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")
    shown = iter(recorded_at.sub("…", printed(cli, command)).splitlines())
    # Each line is looked for after the one before it. A line that ends in an ellipsis is cut short.
    for line in quoted.splitlines():
        if line.strip("│ …"):
            assert any(each == line or (line.endswith("…") and each.startswith(line[:-1])) for each in shown), line


def test_the_walk_through_of_a_correction(cli):
    shown = run_examples(cli, "bookkeeping.md").splitlines()
    assert set(blocks("bookkeeping.md", "text")[0].splitlines()) <= set(shown)
    exec(blocks("commands.md", "python")[0], names := {})
    assert names["reserve"] == 2000


def test_the_auditors_examples(cli, started):
    # A later example verifies the whole ledger too, against a checkpoint.
    shown = run_examples(cli, "auditing.md", left_out=more_in_ci(["navledger verify"], []))
    assert "follow from those events" in shown
    assert blocks("evidence.md", "text")[0] in shown


@pytest.mark.parametrize(
    "name",
    [
        "accounts",
        "approval",
        "architecture",
        "auditing",
        "commands",
        "costs",
        "importing",
        "methods",
        "nav-errors",
        "statement",
        "terms",
    ],
)
def test_a_page_opens_with_an_example_and_what_it_prints(cli, request, name):
    if name != "terms":
        request.getfixturevalue("started")
    opening = re.match(r".*?```text\n.*?```", page(f"{name}.md"), re.DOTALL)[0]
    follow(cli, steps_of(opening), opening.partition("```")[0])


def test_every_reading_and_preset_is_listed():
    assert [reading for reading in READINGS if f"`{reading}`" not in page("methods.md")] == []
    names = [re.sub("^(pzu|generali)-", "", preset) for preset in presets().column("id")]
    assert [name for name in names if f"`{name}`" not in page("terms.md")] == []


def test_the_readme_links_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [file.name for file in PAGES if f"]({file.relative_to(ROOT).as_posix()})" not in readme] == []


def anchors(file):
    headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    for file in (ROOT / "README.md", *PAGES):
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", file.read_text(encoding="utf-8")):
            target = file.parent / name if name else file
            assert target.exists(), (file.name, name)
            assert not anchor or anchor in anchors(target), (file.name, name, anchor)
