"""The most that we read. The largest real job is a 0.8 GB file of 183 million cells."""

from auditor.domain.codes import FILE_TOO_LARGE
from auditor.domain.findings import Refusal

FILE_BYTES = 10**10
UNPACKED_BYTES = 10**10
PACKING_RATIO = 200  # tables of results pack about 5 to 1, and 30 to 1 if every value is zero
ANY_RATIO_BYTES = 50_000_000
LINE_BYTES = 1_000_000
CELLS = 2_500_000_000
WORKBOOK_CELLS = 30_000_000  # over all sheets, which are held in memory, blanks and all
TOML_BYTES = 5_000_000
FILES = 1000


def require(amount: int, most: int, unit: str, file: str, line: int | None = None) -> None:
    """Raise Refusal if an amount is over its limit."""
    if amount > most:
        raise Refusal(FILE_TOO_LARGE(f"It is over the limit of {most:,} {unit}.", file, line))


def require_unpacked(unpacked: int, packed: int, file: str) -> None:
    """Raise Refusal if a file unpacks to more than its packed size makes plausible."""
    most = min(UNPACKED_BYTES, max(ANY_RATIO_BYTES, PACKING_RATIO * packed))
    require(unpacked, most, "unpacked bytes for a file of its size", file)
