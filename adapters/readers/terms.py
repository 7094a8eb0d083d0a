"""Terms files: TOML, as Notepad may have saved it."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from ...application.ports import File
from ...domain.errors import Refused
from .encoding import encoding_of
from .limits import MAX_TERMS
from .source import name_of, spool


def read_toml(file: File) -> tuple[str, str, dict[str, Any]]:
    """The file's name, its SHA-256 and what it holds."""
    name = name_of(file)
    try:
        stream, sha256, _ = spool(file, MAX_TERMS)
        with stream:
            encoding = encoding_of(stream)
            stream.seek(0)
            text = re.sub("\r+\n?", "\n", stream.read().decode(encoding))
        return name, sha256, tomllib.loads(text.lstrip("\ufeff").rstrip("\x1a"), parse_float=Decimal)
    except Refused as refusal:
        raise Refused(f"{name}: {refusal}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refused(f"{name}: it is not valid TOML: {error}") from None
