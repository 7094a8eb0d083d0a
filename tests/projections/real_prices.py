"""The files of real prices go back to the 1990s, and most of a test's time would go on importing them."""

import re
from pathlib import Path

from ..kit import more_in_ci


def years_of(file, first, last):
    """Copies the header and these years' rows into the test's folder. CI takes the whole file."""
    header, *rows = file.read_bytes().splitlines(keepends=True)
    kept = (row for row in rows if first <= int(re.search(rb"(?:^|,)(\d{4})-?\d\d-?\d\d,", row)[1]) <= last)
    (copy := Path(file.name).absolute()).write_bytes(b"".join([header, *kept]))
    return more_in_ci(copy, file)
