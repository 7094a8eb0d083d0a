"""The manual's Polish is the product's."""

import re
from collections import defaultdict

from navledger.adapters.language import language
from navledger.adapters.language.translation import entries

from .test_manual import PAGES, page
from .tutorial_walk import LABEL

NOT_SHOWN = "—"


def catalogues():
    """Each English text with its Polish ones, in lower case."""
    polish = defaultdict(set)
    for entry in entries("pl"):
        polish[entry.english.replace("_", " ").lower()].update(form.lower() for form in entry.forms)
    return polish


def test_a_term_has_the_catalogues_polish_or_else_words_that_they_use():
    polish = catalogues()
    all_polish = "\n".join(text for texts in polish.values() for text in texts)
    terms = re.findall(r"^\| \[(.+?)\]\(.+?\) \| (.+?) \|", page("glossary.md").lower(), re.MULTILINE)
    assert {"nav", "reserve", "batch"} <= dict(terms).keys() & polish.keys()
    unused = [term for term, said in terms if said != NOT_SHOWN and said not in polish.get(term, all_polish)]
    assert {term: polish.get(term) for term in unused} == {}


def test_a_label_is_given_with_its_polish():
    """A label with a number in it is left to the walk of the accountant's tutorial."""
    text = " ".join(" ".join(file.read_text(encoding="utf-8") for file in PAGES).split())
    labels = [(en, pl) for en, pl in LABEL.findall(text) if not re.search(r"\d", en)]
    assert ("Books → Batches", "Księgi → Paczki księgowań") in labels
    assert labels == [(en, " → ".join(map(language("pl").words, en.split(" → ")))) for en, _ in labels]
