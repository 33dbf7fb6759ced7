"""The releases that have existed. A dossier's revisions and measures must be those of one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from auditor.analysis.measures import MEASURES
from auditor.domain.revisions import current_revisions
from auditor.version import __version__


@dataclass(frozen=True)
class Release:
    """A release's version, the revision of each of its methods, and its measures."""

    version: str
    revisions: Mapping[str, int]
    measures: frozenset[str]

    def made(self, provenance: Mapping[str, Any]) -> bool:
        """Whether it writes this version, these revisions and these measures."""
        if self is FIRST:
            later_keys = {"revisions", "measures", "review", "companions"} & provenance.keys()
            return version_of(provenance) == self.version and not later_keys
        return (
            version_of(provenance) == self.version
            and provenance.get("revisions") == self.revisions
            and sorted(provenance.get("measures", ())) == sorted(self.measures)
        )


FIRST = Release("1.0.0", dict.fromkeys((
    "checks", "own-tables", "regression", "epr", "labeled-factors", "intervals", "metamodel",
    "pick-freeze", "morris", "fast", "extended-fast", "rbd", "replicated", "one-at-a-time", "tails",
    "comparison", "displays",
), 1), frozenset({
    "src", "pcc", "srrc", "prcc", "pearson", "spearman", "r2", "epr", "sobol_first", "sobol_total",
    "sobol_second", "sobol_closed", "sobol_pair_total", "log_importance", "amplification",
    "main_effect", "shapley", "q2", "morris_mu", "morris_mu_star", "morris_sigma", "fast_first",
    "fast_total", "rbd_first", "correlation_ratio", "tornado_low", "tornado_high", "lpsm", "form",
    "dissonant", "smirnov", "smirnov_p", "exceedance",
}))  # fmt: skip
SECOND = Release(
    "1.1.0",
    dict.fromkeys(FIRST.revisions, 2) | {"regression": 1, "epr": 1, "comparison": 1},
    FIRST.measures
    | {"r2_ranks", "sheaf", "noise", "tornado_swing", "amplification_total", "amplification_sd"},
)
TODAY = Release(__version__, current_revisions(), frozenset(MEASURES))
RELEASES = (TODAY, SECOND, FIRST)


def version_of(provenance: Mapping[str, Any]) -> str:
    """The version of auditor that a dossier names; empty if it names none."""
    versions = provenance.get("versions")
    return str(versions.get("auditor", "")) if isinstance(versions, dict) else ""


def is_newer(version: str) -> bool:
    """Whether a version is later than this one."""
    theirs, ours = (list(map(int, re.findall(r"\d{1,9}", v)[:3])) for v in (version, __version__))
    return theirs > ours
