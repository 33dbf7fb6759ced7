"""The count of values that were confirmed, and the list of those that were not."""

from collections import Counter
from dataclasses import dataclass, field

# For each file. A revised method can move every value of a map, and there may be millions.
MOST_LISTED = 2_000


@dataclass
class Ledger:
    """What comparing two dossiers has shown so far."""

    confirmed: int = 0
    unconfirmed: int = 0
    """Archived values that differ today, or that nothing corresponds to."""
    notes: list[str] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)
    _lines: dict[bool, list[str]] = field(default_factory=lambda: {False: [], True: []})
    _counts: Counter[tuple[bool, str]] = field(default_factory=Counter)

    def differ(self, file: str, text: str, *, revised: bool, values: int = 1) -> None:
        """Enter a difference that leaves some archived `values` unconfirmed."""
        self.unconfirmed += values
        self._counts[revised, file] += 1
        if self._counts[revised, file] <= MOST_LISTED:
            self._lines[revised].append(f"{file}: {text}")

    def fail(self, file: str, text: str) -> None:
        """Enter a fault of a whole file."""
        self.differ(file, text, revised=False, values=0)

    @property
    def failures(self) -> tuple[str, ...]:
        """The differences that no revision explains."""
        return self._listing(revised=False)

    @property
    def revisions(self) -> tuple[str, ...]:
        """The differences in what has been revised since."""
        return self._listing(revised=True)

    def _listing(self, *, revised: bool) -> tuple[str, ...]:
        beyond = [
            f"{file}: {count - MOST_LISTED:,} more differences are not listed."
            for (kind, file), count in self._counts.items()
            if kind == revised and count > MOST_LISTED
        ]
        return (*self._lines[revised], *beyond)
