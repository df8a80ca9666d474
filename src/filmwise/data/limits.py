"""The largest inputs that are read."""

from filmwise.errors import FilmwiseError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_UNPACKED = 10**9  # bytes in a workbook


def check_size(file: str, *, rows: int = 0, columns: int = 0, unpacked: int = 0) -> None:
    if rows > MAX_ROWS:
        raise FilmwiseError(f"{file} has more than {MAX_ROWS:,} rows, which is the limit.")
    if columns > MAX_COLUMNS:
        raise FilmwiseError(f"{file} has more than {MAX_COLUMNS:,} columns, which is the limit.")
    if unpacked > MAX_UNPACKED:
        raise FilmwiseError(f"{file} unpacks to more than 1 GB, which is the limit.")
