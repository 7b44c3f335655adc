"""How large a table may be."""

from dataclasses import dataclass

from zorgbus.tables.errors import LimitError

MB = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Limits:
    rows: int = 2_000_000
    columns: int = 500
    cell_length: int = 32_767
    file_bytes: int = 1000 * MB
    line_length: int = 1_000_000
    unzipped_bytes: int = 1000 * MB
    workbook_cells: int = 20_000_000
    workbook_memory: int = 3000 * MB
    json_bytes: int = 50 * MB
    json_depth: int = 20

    def check_rows(self, count: int) -> None:
        if count > self.rows:
            raise LimitError(f"the table has more than {self.rows:,} rows; split it into smaller files")

    def check_columns(self, count: int) -> None:
        if count > self.columns:
            raise LimitError(f"the table has more than {self.columns:,} columns; remove those not needed")


DEFAULT_LIMITS = Limits()


def check_size(what: str, size: int, limit: int, fix: str = "split it into smaller files") -> None:
    if size > limit:
        raise LimitError(f"{what} is {size:,} bytes and the limit is {limit:,}; {fix}")
