"""A made-up ledger that release 3.1 stored, with the kinds of event that format 3 added. It must always open, whole.

Nothing in format_3/ is ever made again.
"""

import json
from pathlib import Path

import pytest

from navledger.adapters.language import language
from navledger.application import Checkpoint, verify_evidence
from navledger.domain.language import speaking
from navledger.projections.table import jsonable

from . import test_format_1, test_format_2

FOLDER = Path(__file__).parent / "format_3"
LINES = (FOLDER / "ledger.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
KEPT = Checkpoint.parse((FOLDER / "checkpoint.json").read_bytes())


def test_the_three_formats_hold_every_kind_of_event_that_format_3_knows():
    events = (*test_format_1.LINES[1:], *test_format_2.ADOPTED, *test_format_2.LINES[1:], *LINES[1:])
    assert len({json.loads(line)[4] for line in events}) == 49


def test_its_backup_restores_with_its_figures_and_its_batches_in_both_languages(stored):
    stored.restore(LINES)
    for line in (FOLDER / "expected.jsonl").read_text(encoding="utf-8").splitlines():
        code, query, arguments, columns, rows = json.loads(line)
        with speaking(language(code)):
            table = getattr(stored, query)(**arguments, known_at=KEPT.position)
        assert [jsonable([row[name] for name in columns]) for row in table] == rows, (query, arguments)
    assert stored.verify(checkpoint=KEPT, public_key=KEPT.public_key).ok


def test_its_token_its_key_and_its_open_proposal_still_work_and_the_next_batch_follows_on(ledger):
    ledger.restore(LINES)
    assert ledger.identify("nvl_made-up").name == "auditor"
    assert ledger.acting(actor="maker", once=("made-up key", "made-up request")).post().batch.number == 4
    assert ledger.proposals().column("status") == ["approved", "open"]
    waiting = ledger.proposals()[-1]["id"]
    ledger.approve(waiting, digest=ledger.approve(waiting, dry_run=True).proposal.digest)
    assert ledger.post().batch.number == 5
    assert ledger.journal(batch=5)[0]["entry_number"] == ledger.journal(batch=4)[-1]["entry_number"] + 1
    assert ledger.verify(checkpoint=KEPT, public_key=KEPT.public_key).ok


@pytest.mark.parametrize("pack", ["evidence-carried.zip", "evidence-mark.zip"])
def test_its_packs_verify(pack):
    assert verify_evidence((FOLDER / pack).read_bytes(), public_key=KEPT.public_key).ok
