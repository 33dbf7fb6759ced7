"""Remarks on a submission."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")


class Key(NamedTuple):
    """One output on one block. In a finding's scope, an empty part stands for all."""

    scenario: str = ""
    block: str = ""
    output: str = ""

    def covers(self, other: "Key") -> bool:
        return all(mine in ("", theirs) for mine, theirs in zip(self, other, strict=True))

    def __str__(self) -> str:
        return f"{self.output} on {self.scenario} {self.block}"


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str
    """The evidence."""
    cause: str
    remedy: str
    file: str | None = None
    line: int | None = None
    scope: tuple[Key, ...] = ()
    """What an error makes unsound, so that its results are withheld."""

    @property
    def place(self) -> str:
        return (self.file or "") + (f", line {self.line}" if self.line else "")


@dataclass(frozen=True)
class Code:
    """A kind of finding. Its name never changes."""

    name: str
    severity: Severity
    meaning: str
    cause: str
    remedy: str

    def __call__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        *scope: Key,
        severity: Severity | None = None,
    ) -> Finding:
        level = severity or self.severity
        return Finding(
            self.name, level, message, self.cause, self.remedy, file or None, line, scope
        )
