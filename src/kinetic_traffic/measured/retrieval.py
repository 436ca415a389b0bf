"""Files from the web: retrieved once, within a limit of size, and known by their checksum."""

import gzip
import hashlib
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..folders import DOWNLOADS
from ..tables import file_limits
from ..writing import atomic
from .keys import Source

ATTEMPTS = 4
FIRST_PAUSE = 1.0  # seconds; each further pause is twice as long
TIMEOUT = 30  # seconds of silence
_BLOCK = 2**16  # bytes
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class _PassingError(ValueError):
    """A failure that another attempt may not meet."""


def is_at_hand(source: Source) -> bool:
    return not source.sha256 or (DOWNLOADS / source.sha256.lower()).is_file()


def local_file(source: Source) -> Path:
    """The path of a data file, which is downloaded first if need be. Raises ValueError."""
    if source.path:
        return source.path
    assert source.url
    assert source.sha256
    path = DOWNLOADS.absolute() / source.sha256.lower()
    if path.is_file() and _checksum(path) == path.name:
        return path
    try:
        with atomic(path) as temporary:
            _download_with_retries(source.url, temporary, path.name)
            if (found := _checksum(temporary)) != path.name:
                raise ValueError(f"its checksum is {found}, which does not match `sha256`")
    except (OSError, ValueError) as error:
        raise ValueError(f"{source.url} could not be retrieved: {error}") from None
    return path


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _download_with_retries(url: str, target: Path, checksum: str) -> None:
    import tenacity

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_PassingError),
        stop=tenacity.stop_after_attempt(ATTEMPTS),
        wait=tenacity.wait_exponential(FIRST_PAUSE),
        reraise=True,
    )
    try:
        is_packed = retrying(_download, url, target)
    except _PassingError as error:
        raise ValueError(f"{error}, in the last of {ATTEMPTS} attempts") from None
    # Servers say the same of a .gz file and of a file that they packed for the way. The checksum tells which.
    if is_packed and (as_sent := _checksum(target)) != checksum:
        _unpack(target)
        if (unpacked := _checksum(target)) != checksum:
            raise ValueError(
                f"its checksum is {as_sent} as sent and {unpacked} unpacked, and neither matches `sha256`"
            )


def _unpack(path: Path) -> None:
    try:
        with gzip.open(path) as packed, atomic(path) as unpacked:
            _save(iter(lambda: packed.read(_BLOCK), b""), unpacked)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise ValueError("the server sent damaged gzip data") from None


def _download(url: str, target: Path) -> bool:
    """Save a file without undoing gzip, and say whether the server declared that encoding."""
    import requests

    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as response:
            if not response.ok:
                failure = _PassingError if response.status_code in _PASSING_STATUSES else ValueError
                raise failure(f"the server answered {response.status_code} {response.reason}")
            _require_within_limit(int(response.headers.get("Content-Length", 0)))
            is_packed = response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
            if is_packed:
                del response.raw.headers["Content-Encoding"]  # or requests would unpack it
            _save(response.iter_content(_BLOCK), target)
            return is_packed
    except requests.exceptions.SSLError as error:
        raise ValueError(f"no secure connection could be made: {error}") from None
    except requests.Timeout:
        raise _PassingError(f"the server was silent for {TIMEOUT} s") from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
        raise _PassingError("the connection failed or broke off") from None
    except requests.RequestException as error:
        raise ValueError(str(error)) from None


def _save(blocks: Iterable[bytes], target: Path) -> None:
    with target.open("wb") as file:
        for block in blocks:
            _require_within_limit(file.tell() + len(block))
            file.write(block)


def _require_within_limit(size: int) -> None:
    if size > file_limits.DOWNLOAD_BYTES:
        raise ValueError(f"it is larger than the limit of {file_limits.DOWNLOAD_BYTES // 2**20:,} MB")
