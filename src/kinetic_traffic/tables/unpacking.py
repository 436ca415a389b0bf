"""A file's bytes piece by piece, unpacked if it is compressed. Its content decides, and not its name."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import Any

from . import file_limits

FIRST_PIECE, PIECE = 2**15, 2**21  # bytes
ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def pieces(path: Path) -> Iterator[bytes]:
    if not path.is_file():
        raise ValueError("is not a file" if path.exists() else "cannot be read: No such file or directory")
    try:
        with ExitStack() as stack:
            file = _unpacked(stack.enter_context(path.open("rb")), stack)
            size = 0
            while piece := file.read(PIECE if size else FIRST_PIECE):
                size += len(piece)
                if size > file_limits.FILE_BYTES:
                    raise file_limits.too_large("the table", file_limits.FILE_BYTES)
                yield piece
    except _DAMAGE as error:
        if reason := getattr(error, "strerror", None):
            raise ValueError(f"cannot be read: {reason}") from None
        raise ValueError("cannot be unpacked: it is damaged, cut short or locked by a password") from None


def _unpacked(file: Any, stack: ExitStack) -> Any:
    """A stream of a file's unpacked bytes. A workbook is an archive too, but stays as it is."""
    start = file.read(8)
    file.seek(0)
    for signature, opener in _OPENERS.items():
        if re.match(signature, start):
            return stack.enter_context(opener(file))
    if not start.startswith(ZIP):
        return file
    archive = stack.enter_context(zipfile.ZipFile(file))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        file.seek(0)
        return file
    names = [name for name in archive.namelist() if not _is_packaging(name)]
    if len(names) != 1:
        listed = ", ".join(map(repr, names[:5]))
        raise ValueError(
            f"is an archive of {len(names)} files, not of one table; unpack it. It holds {listed}"
        )
    return stack.enter_context(archive.open(names[0]))


def _is_packaging(name: str) -> bool:
    return name.endswith("/") or PurePosixPath(name).name.lower().startswith((".", "readme", "licen"))
