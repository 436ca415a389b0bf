"""Files that appear whole or not at all, and that can prove it later."""

import filecmp
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic(path: Path, suffix: str = "") -> Iterator[Path]:
    """A temporary path that takes the place of `path`, once on disk, if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Absolute, since some libraries would take a leading ~ for the home folder.
    temporary = path.absolute().with_name(f".{secrets.token_hex(8)}.partial{suffix}")
    try:
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(text: str, path: Path) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def ensure_content(content: bytes, path: Path) -> None:
    """Write the file unless it holds exactly this."""
    if not (path.is_file() and path.read_bytes() == content):
        with atomic(path) as temporary:
            temporary.write_bytes(content)


def ensure_copy(original: Path, path: Path) -> None:
    """Copy the file unless `path` holds exactly the same. Neither is held in memory."""
    if not (path.is_file() and filecmp.cmp(original, path, shallow=False)):
        with original.open("rb") as source, atomic(path) as temporary, temporary.open("wb") as target:
            shutil.copyfileobj(source, target)


def seal(path: Path, name: str) -> None:
    """Append a SHA-256 of the name and the file's bytes. HDF5 ignores what follows its data."""
    with path.open("rb+") as file:
        file.write(hashlib.file_digest(file, lambda: hashlib.sha256(name.encode())).digest())


def is_sealed(path: Path) -> bool:
    """Whether the file is there, unchanged since it was sealed, and still has the name that it had then."""
    checksum = hashlib.sha256(path.name.encode())
    try:
        with path.open("rb") as file:
            size = path.stat().st_size - checksum.digest_size
            for start in range(0, size, 2**22):
                checksum.update(file.read(min(2**22, size - start)))
            return file.read() == checksum.digest()
    except OSError:
        return False
