"""The largest tables that are read. Beyond them a file is refused, not left to exhaust memory."""

from cohesive_fast.tables.table import TableError

MAX_BYTES = 2 * 2**30
MAX_ROWS = 20_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise refusal(f"{MAX_BYTES / 2**30:g} GiB")


def check_shape(rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise refusal(f"{MAX_ROWS:,} rows")
    if columns > MAX_COLUMNS:
        raise refusal(f"{MAX_COLUMNS:,} columns")
    if rows * columns > MAX_CELLS:
        raise refusal(f"{MAX_CELLS:,} cells")


def refusal(limit: str) -> TableError:
    return TableError(
        f"the table is over the limit of {limit}; remove the rows and columns that you do not "
        "need, or fit a sample and classify the rest in parts"
    )
