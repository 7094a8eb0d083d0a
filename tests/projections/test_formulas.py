"""The engine: versions of a model, models of other packages, and the manual's formulas."""

import os
import re
import subprocess

import pytest

from navledger.application import Ledger, Refused, verify_evidence
from navledger.projections import formulas as f
from navledger.projections.fees import shared_day as day
from navledger.projections.fees.day import FIELDS
from navledger.projections.fees.model import models
from navledger.projections.fees.models.wuw import Wuw
from navledger.projections.formulas.program import Program
from scripts import formulas

from ..forked import CAN_FORK, ForkedPython
from ..kit import BASE, NAVLEDGER, fund, more_in_ci, terms, warned
from ..test_manual import blocks


def test_the_manuals_formulas_are_the_ones_computed():
    page = formulas.PAGE.read_text(encoding="utf-8")
    assert formulas.written(page) == page, "run: python -m scripts.formulas"
    assert set(re.findall("formulas: (.+?) -->", page)) >= models().keys()


def test_every_figure_has_a_symbol_a_clause_and_a_sentence():
    for model in (model for versions in models().values() for model in versions.values()):
        for name, figure in model.figures().items():
            assert figure.symbol and figure.clause and (figure.sentence or name == "reserve"), name


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda: day.units * 0.2, "float"),
        (lambda: max(day.units, day.redeemed), "use when"),
        (lambda: Program([f.figure("x", f.named("x") + 1, f.RATIO, "", name="x")], {}, FIELDS), "before its formula"),
    ],
)
def test_a_mistake_in_a_formula_is_named(mistake, said):
    with pytest.raises(TypeError, match=said):
        mistake()


@pytest.fixture
def upgrade(monkeypatch):
    """Installs a release in which `wuw` has a second version."""

    models()  # Found first, so that this one is installed only when asked.

    class Halved(Wuw):
        version, correction = max(models()["wuw"]) + 1, "the fee is halved"
        reserve = f.figure("R", f.money(Wuw.wz / 2), f.MONEY, "reserve")

    return lambda: monkeypatch.setitem(models()["wuw"], Halved.version, Halved)


def test_an_upgrade_moves_no_figure_until_a_close_adopts_it(stored, upgrade):
    fund(stored, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    before = stored.close_books(through="2024-12-31").position
    pack = stored.evidence("f/A")
    upgrade()
    report = stored.report("f/A")
    assert report[-1]["reserve"] == 2000 and warned(report, "the annual fee of f/A for 2024 by -1,000.00")
    assert [waiting.moves for waiting in stored.status().waiting] == [["the annual fee of f/A for 2024 by -1,000.00"]]

    assert [each.amount for each in stored.close_books(through="2024-12-31").adjustments] == [-1000]
    adoption, adjustment = stored.log(after=before)
    assert (adoption["kind"], adjustment["reason"]) == ("method-adopted", "a corrected method: the fee is halved")
    assert [stored.report("f/A", known_at=at)[-1]["reserve"] for at in (before, None)] == [2000, 1000]
    assert not stored.status().waiting and stored.close_books(through="2024-12-31").events == 0
    assert stored.verify().ok and verify_evidence(pack).ok and verify_evidence(stored.evidence("f/A")).ok


def test_correcting_the_terms_adopts_nothing_and_new_terms_start_on_the_newest(ledger, upgrade):
    fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000))
    upgrade()
    ledger.define(terms(rate="10%"), correct=True, reason="mistyped")
    ledger.define(terms(name="g"))
    assert ledger.report("f/A")[-1]["reserve"] == 1000
    assert [waiting.id for waiting in ledger.status().waiting] == ["f"]
    assert ledger.adopt("f").events == 1 and ledger.report("f/A")[-1]["reserve"] == 500


WITH_THIS_FOLDERS_PACKAGES = """
import os, sys
from navledger.adapters.cli import main
from navledger.projections.fees.model import models
sys.path.insert(0, os.getcwd())
models.cache_clear()
main()
"""


def test_the_manuals_model_of_another_package(tmp_path):
    (source,) = (block for block in blocks("fee-models.md", "python") if "FeeModel" in block)
    (entry_point,) = blocks("fee-models.md", "toml")
    group, name, target = re.findall('"(.+?)"|^(\\S+) =', entry_point, re.MULTILINE)
    (tmp_path / f"{target[0]}.py").write_text(source, encoding="utf-8")
    (installed := tmp_path / "theirs-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[{group[0]}]\n{name[1]} = {target[0]}\n")
    (tmp_path / "terms.toml").write_text(
        f'[subfund]\nid = "f"\nname = "Made up"\ncategories = ["A"]\n[performance_fee]\nmodel = "{name[1]}"\n'
        'rate = "10%"\nstart = 2024-01-01\n[benchmark]\nreset = "yearly"\nlegs = [{ fixed = "0%", weight = "100%" }]\n'
    )
    (tmp_path / "days.csv").write_text(
        "category,date,gross_assets,units\nf/A,2023-12-29,100000,1000\nf/A,2024-12-30,110000,1000\n"
        "f/A,2025-01-02,112000,1000\n"
    )

    def started(*arguments):
        env = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.run([*NAVLEDGER, *arguments], env=env, check=True, capture_output=True, text=True).stdout

    def forked(*arguments):
        with ForkedPython(WITH_THIS_FOLDERS_PACKAGES, *arguments) as process:
            printed = process.stdout.read().decode()
        assert process.returncode == 0
        return printed

    run = more_in_ci(forked, started) if CAN_FORK else started
    run("define", "terms.toml")
    run("import", "days.csv")
    assert "300.00" in started("explain", "f/A", "2025-01-02")  # 10% × (112 − 109) × 1000
    run("workbook", "f/A", "--out", "book.xlsx")
    assert run("model", "check", name[1], "--seed", "1", "--format", "csv").count(",passed,") == 9
    with Ledger() as ledger, pytest.raises(Refused, match="is unknown"):
        ledger.report("f/A")
