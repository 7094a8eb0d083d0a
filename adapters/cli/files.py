"""Files that commands read or write whole."""

import gzip
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Annotated

import typer

from ...domain.errors import Refused
from ...domain.language import phrase
from .app import wrong_usage
from .show import say

Out = Annotated[Path, typer.Option("--out", metavar="FILE", dir_okay=False, help="The file to write.")]
Key = Annotated[Path | None, typer.Option(envvar="NAVLEDGER_KEY", metavar="FILE", help="A private key to sign with.")]


@contextmanager
def _refusing(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except (OSError, zlib.error) as error:
        raise Refused(f"{path} cannot be {verb}: {getattr(error, 'strerror', None) or error}") from None


def read_file(path: Path, most: int = 500_000_000) -> bytes:
    with _refusing(path, "read"), path.open("rb") as file:
        return file.read(most)


def lines_of(path: Path) -> Iterator[str]:
    opener = gzip.open if read_file(path, 2) == b"\x1f\x8b" else open
    with _refusing(path, "read"), opener(path, "rt", encoding="utf-8") as file:
        yield from file


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """The file is written whole or not at all, and never over a database or a private key."""
    if path.is_file() and read_file(path, 20).startswith((b"SQLite format 3", b"-----BEGIN")):
        raise Refused(f"{path} is a database or a key, and is left as it is")
    with _refusing(path, "written"):
        if path.exists() and not path.is_file():
            with path.open("wb") as device:
                yield device
            return
        with tempfile.TemporaryDirectory(dir=path.parent) as folder, Path(folder, "new").open("wb") as file:
            yield file
            file.flush()
            os.fsync(file)
            file.close()
            Path(folder, "new").replace(path)
    say(phrase("Wrote {path}", path=path))


def document_kind(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("pdf", "xlsx"):
        raise wrong_usage(f"end the name in .pdf or .xlsx, such as {path.stem}.pdf", "--out")
    return kind


def save_secret(path: Path, content: bytes) -> None:
    """A new file that only its owner can read, whole or not at all."""
    with _refusing(path, "written"):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), 0o600)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file)
        except BaseException:
            path.unlink()
            raise


def save(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)
