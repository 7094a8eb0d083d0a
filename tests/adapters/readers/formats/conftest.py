from functools import cache

import pytest

from ....kit import converted
from .test_cell_formats import FORMULAS, MAC, MONEY, book_with_an_error
from .test_sheets import book_of_many_sheets
from .test_workbooks import ROWS, workbook


@pytest.fixture(scope="session")
def saved_as(tmp_path_factory):
    """Gives this folder's workbooks by name, as LibreOffice saves them. It starts once for each extension."""
    books = {
        "money": MONEY,
        "mac": MAC,
        "formulas": workbook(FORMULAS),
        "error": book_with_an_error(),
        "sheets": book_of_many_sheets(),
        "typed": workbook(ROWS),
    }

    @cache
    def saved(extension):
        contents = converted(tmp_path_factory.mktemp("saved"), extension, *books.values())
        return dict(zip(books, contents, strict=True))

    return saved
