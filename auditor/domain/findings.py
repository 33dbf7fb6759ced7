"""Remarks on a submission."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from auditor.errors import InputError

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
MEAN = "mean"  # stands for a block in the key of a map that is returned only as its mean


class Key(NamedTuple):
    """One output on one block. In a finding's scope, an empty part stands for all."""

    scenario: str = ""
    block: str = ""
    output: str = ""

    def covers(self, other: "Key") -> bool:
        return all(mine in ("", theirs) for mine, theirs in zip(self, other, strict=True))

    def __str__(self) -> str:
        if self.block == MEAN:
            return f"mean {self.output} in {self.scenario}"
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

    def with_remedy(self, remedy: str) -> "Finding":
        return replace(self, remedy=remedy)

    def with_scope(self, *scope: Key) -> "Finding":
        return replace(self, scope=scope)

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


class Refusal(InputError):
    """A fault that stops a file from being read at all."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding

    def __str__(self) -> str:
        place = f"{self.finding.place}: " if self.finding.place else ""
        return f"{place}{self.finding.message} {self.finding.remedy}"
