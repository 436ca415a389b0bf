"""Sizes above which a data file is refused."""

DOWNLOAD_BYTES = 2**30
FILE_BYTES = 2 * 2**30  # unpacked
WORKBOOK_BYTES = 256 * 2**20  # unpacked; a sheet is held in memory whole
LINE_BYTES = 16 * 2**20
KEPT_ROWS = 20_000_000
MATRIX_VALUES = 10_000_000
HEADER_WITHIN = 200  # rows


def too_large(what: str, limit: int) -> ValueError:
    return ValueError(f"{what} is larger than the limit of {limit / 2**20:g} MB")
