"""Remarks on a submission."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from auditor.errors import InputError

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
MEAN = "mean"  # stands for a block in the key of a map that is returned only as its mean
REMOVED = "trade-secret"  # stands for the code of a finding that a public edition leaves out


class Key(NamedTuple):
    """One output on one block. In a finding's scope, an empty part stands for all."""

    scenario: str = ""
    block: str = ""
    output: str = ""

    def covers(self, other: "Key") -> bool:
        """Whether `other` is this key, or one of those that it stands for."""
        return all(mine in ("", theirs) for mine, theirs in zip(self, other, strict=True))

    def __str__(self) -> str:
        if self.block == MEAN:
            return f"mean {self.output} in {self.scenario}"
        return f"{self.output} on {self.scenario} {self.block}"


@dataclass(frozen=True)
class Finding:
    """A remark on a submission: its evidence, place, likely cause and remedy.

    Attributes
    ----------
    code : str
        Its kind, such as `ua-swapped`. A code's name never changes.
    severity : {"error", "warning", "note"}
        An error means that the files cannot be what they claim. A warning is worth a question.
    message, cause, remedy : str
        The evidence, its likely cause, and what to ask for.
    file, line : str, int or None
        Where it lies, if in one place.
    scope : tuple of Key
        The scenarios, blocks and outputs that it is about. An error withholds their results.
    subject : str
        What tells it from others of its code and scope, such as a factor or a run.
    id : str
        The same in every run and in corrected files. It names the finding's item in the review.
    overruled : bool
        Whether the reviewer has accepted or dismissed this error. Its `scope` then holds only
        what still cannot be computed.
    first_scope : tuple of Key
        The scope of an overruled error, as it was raised.

    Examples
    --------
    >>> folder = "example_submissions/form-s6-2025"
    >>> evidence = auditor.validate(f"{folder}/faulty", f"{folder}/inputs")
    >>> [finding.place for finding in evidence.findings if finding.code == "value-unreadable"]
    ['FAU25UA.dat, line 617']
    """

    code: str
    severity: Severity
    message: str
    cause: str
    remedy: str
    file: str | None = None
    line: int | None = None
    scope: tuple[Key, ...] = ()
    subject: str = ""
    id: str = field(default="", compare=False)
    overruled: bool = False
    first_scope: tuple[Key, ...] = ()

    def with_remedy(self, remedy: str) -> "Finding":
        """A copy with another remedy than its code's usual one."""
        return replace(self, remedy=remedy)

    def with_scope(self, *scope: Key) -> "Finding":
        """A copy that is about these values."""
        return replace(self, scope=scope)

    @property
    def is_open_error(self) -> bool:
        """Whether it is an error that the reviewer has not overruled."""
        return self.severity == "error" and not self.overruled

    @property
    def about(self) -> tuple[Key, ...]:
        """The values that it is about, be it overruled or not."""
        return self.first_scope if self.overruled else self.scope

    @property
    def place(self) -> str:
        """Its file and line, in words."""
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
        subject: str = "",
    ) -> Finding:
        """A finding of this kind."""
        level = severity or self.severity
        return Finding(
            self.name, level, message, self.cause, self.remedy, file or None, line, scope, subject
        )


class Refusal(InputError):
    """A fault that stops a file from being read at all."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding

    def __str__(self) -> str:
        place = f"{self.finding.place}: " if self.finding.place else ""
        return f"{place}{self.finding.message} {self.finding.remedy}"
