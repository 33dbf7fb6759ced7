"""Values that are missing, and why."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from auditor.domain.findings import Finding, Key


class GapKind(StrEnum):
    """Why a value is missing."""

    UNDEFINED = "undefined"
    """The runs are sound, but the statistic has no value on them."""
    WITHHELD = "withheld"
    """It could be computed, but could not be relied on."""
    NOT_RETURNED = "not returned"
    """It needs runs that the modeler was free to leave out."""


@dataclass(frozen=True)
class Gap:
    """A missing value. Programs go by `kind`, `code` and `scope`; `reason` is only for display.

    Attributes
    ----------
    kind : GapKind
        Undefined, withheld or not returned.
    code : str
        A stable name for the cause, such as `no-variance`. Where an error in the files is the
        cause, it is that finding's code.
    reason : str
        The cause, as a clause in English.
    scope : Key
        The scenario, block and output that the cause lies in. An empty part stands for all.
    from_finding : bool
        Whether `code` is that of a finding.

    Examples
    --------
    >>> gap = Gap(GapKind.UNDEFINED, "no-variance", "the output is the same in every run")
    >>> gap.kind == "undefined", str(gap)
    (True, 'undefined: the output is the same in every run')
    """

    kind: GapKind
    code: str
    reason: str
    scope: Key = field(default_factory=Key)
    from_finding: bool = False

    def __str__(self) -> str:
        """The `status` in `indices.csv`, which begins with one of two words."""
        word = GapKind.UNDEFINED if self.kind is GapKind.UNDEFINED else GapKind.WITHHELD
        return f"{word}: {self.reason}"

    def within(self, scenario: str, output: str) -> "Gap":
        """The same gap, placed in one scenario and output."""
        return replace(self, scope=self.scope._replace(scenario=scenario, output=output))


def undefined(code: str, reason: str) -> Gap:
    """A gap where the statistic has no value."""
    return Gap(GapKind.UNDEFINED, code, reason)


def withheld(code: str, reason: str) -> Gap:
    """A gap where the statistic could not be relied on."""
    return Gap(GapKind.WITHHELD, code, reason)


def spoiled_by(error: Finding, key: Key) -> Gap:
    """The gap that an error in the files leaves in results that rest on `key`."""
    reason = f"{error.code} affects {key.scenario} {key.block}"
    return Gap(GapKind.WITHHELD, error.code, reason, key, from_finding=True)
