"""Files from the web: retrieved once, within a limit of size, and known by their checksum."""

import hashlib
from pathlib import Path

from ..folders import DOWNLOADS
from ..tables import file_limits
from ..writing import atomic
from .keys import Source

ATTEMPTS = 4
FIRST_PAUSE = 1.0  # seconds; each further pause is twice as long
TIMEOUT = 30  # seconds of silence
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
            _download_with_retries(source.url, temporary)
            if (found := _checksum(temporary)) != path.name:
                raise ValueError(f"its checksum is {found}, which does not match `sha256`")
    except (OSError, ValueError) as error:
        raise ValueError(f"{source.url} could not be retrieved: {error}") from None
    return path


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _download_with_retries(url: str, target: Path) -> None:
    import tenacity

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_PassingError),
        stop=tenacity.stop_after_attempt(ATTEMPTS),
        wait=tenacity.wait_exponential(FIRST_PAUSE),
        reraise=True,
    )
    try:
        retrying(_download, url, target)
    except _PassingError as error:
        raise ValueError(f"{error}, in the last of {ATTEMPTS} attempts") from None


def _download(url: str, target: Path) -> None:
    import requests

    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as response, target.open("wb") as file:
            if not response.ok:
                failure = _PassingError if response.status_code in _PASSING_STATUSES else ValueError
                raise failure(f"the server answered {response.status_code} {response.reason}")
            _require_within_limit(int(response.headers.get("Content-Length", 0)))
            for block in response.iter_content(2**16):
                _require_within_limit(file.tell() + len(block))
                file.write(block)
    except requests.exceptions.SSLError as error:
        raise ValueError(f"no secure connection could be made: {error}") from None
    except requests.Timeout:
        raise _PassingError(f"the server was silent for {TIMEOUT} s") from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
        raise _PassingError("the connection failed or broke off") from None
    except requests.RequestException as error:
        raise ValueError(str(error)) from None


def _require_within_limit(size: int) -> None:
    if size > file_limits.DOWNLOAD_BYTES:
        raise ValueError(f"it is larger than the limit of {file_limits.DOWNLOAD_BYTES // 2**20:,} MB")
