"""The one place where users' bytes become text, and their text numbers."""

import codecs
import numbers
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

UNREADABLE = "\ufffd"
NOT_UTF8 = "the file is not UTF-8, and this text depends on its code page; save the file as UTF-8"

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE | re.ASCII)
_TYPED = str.maketrans({"−": "-", "–": "-", "∞": "inf"})
_SPACES = {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""}


def read_text(path: Path, max_bytes: int) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with any line ends.

    Legacy code pages agree on ASCII and cannot be told apart. Their other bytes become UNREADABLE, which
    does no harm in a comment or a title and is refused in a value.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise ValueError(f"the file is larger than the limit of {max_bytes // 2**20} MB")
    return tidied(data.decode(encoding_of(data), errors="replace"))


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


def tidied(text: str) -> str:
    """The text with one kind of space and one kind of line end."""
    for odd, plain in _SPACES.items():
        text = text.replace(odd, plain)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")


def to_number(value: Any) -> float:
    """A number from a number or its text. NaN is refused."""
    if isinstance(value, str) and _NUMBER.fullmatch(plain := value.strip().translate(_TYPED)):
        if re.fullmatch(r"[-+]?0\d+", plain):
            raise ValueError(f"{value!r} has a leading zero; write numbers with a decimal point, not a comma")
        value = float(plain)
    if getattr(value, "ndim", None) == 0:  # of NumPy or xarray
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = "; use a decimal point" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"must be a number, not {quoted(value)}{hint}")
    if value != value:
        raise ValueError("must be a number, not NaN")
    try:
        return float(value) + 0.0  # -0.0 becomes 0.0
    except OverflowError:
        raise ValueError("the number is too large") from None


def quoted(value: Any) -> str:
    """A value as an error message quotes it."""
    text = "an empty value" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def as_plain(value: Any) -> Any:
    """Python's values as YAML would give them: lists for arrays, tuples and ranges, and plain numbers."""
    if isinstance(value, Mapping):
        return {key: as_plain(item) for key, item in value.items()}
    if hasattr(value, "ndim"):  # of NumPy, xarray or pandas
        value = np.asarray(value).tolist()
    return [as_plain(item) for item in value] if isinstance(value, list | tuple | range) else value
