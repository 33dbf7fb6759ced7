"""Which of the steps behind a dossier have been revised since it was made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from auditor.analysis.measures import MEASURES
from auditor.analysis.results import Results
from auditor.domain import revisions
from auditor.domain.revisions import Method

# Every dossier knows these. Those that list no measures in their provenance knew no others.
FIRST_MEASURES = frozenset({
    "src", "pcc", "srrc", "prcc", "pearson", "spearman", "r2", "epr", "sobol_first", "sobol_total",
    "sobol_second", "sobol_closed", "sobol_pair_total", "log_importance", "amplification",
    "main_effect", "shapley", "q2", "morris_mu", "morris_mu_star", "morris_sigma", "fast_first",
    "fast_total", "rbd_first", "correlation_ratio", "tornado_low", "tornado_high", "lpsm", "form",
    "dissonant", "smirnov", "smirnov_p", "exceedance",
})  # fmt: skip
BY_FORMULA = (revisions.REGRESSION, revisions.VARIANCE_RATIO)


@dataclass(frozen=True)
class Revised:
    """The revised methods that bear on one dossier: `method in revised`."""

    names: frozenset[str]
    new_measures: frozenset[str]
    is_from_newer_release: bool

    @classmethod
    def since(cls, provenance: Mapping[str, Any], models: Sequence[Results]) -> "Revised":
        """Hold a dossier's revisions against today's. Where it records none, they are 1."""
        recorded = provenance.get("revisions", {})
        today = revisions.current_revisions()
        bearing = _methods_behind(provenance["command"], models)
        known = FIRST_MEASURES | set(provenance.get("measures", ()))
        return cls(
            frozenset(m.name for m in bearing if recorded.get(m.name, 1) < today[m.name]),
            frozenset(MEASURES.keys() - known),
            any(revision > today.get(name, 0) for name, revision in recorded.items()),
        )

    def __contains__(self, method: Method) -> bool:
        return method.name in self.names

    def __bool__(self) -> bool:
        return bool(self.names or self.new_measures)

    def moves_values_of(self, method: Method) -> bool:
        """Whether a revision may have changed what this method gives from the same files."""
        labeled = method is revisions.REGRESSION and revisions.LABELED_FACTORS in self
        return method in self or labeled or revisions.OWN_TABLES in self


def _methods_behind(command: str, models: Sequence[Results]) -> set[Method]:
    methods = {revisions.CHECKS, revisions.INTERVALS, revisions.DISPLAYS}
    if command == "analyze":
        methods.add(revisions.OWN_TABLES)
    if command == "compare":
        methods.add(revisions.COMPARISON)
    for model in models:
        methods.update(m for index in model.indices.values() for m in index.definition.methods)
        if any(map(model.standard.is_nominal, model.standard.sampled)):
            methods.add(revisions.LABELED_FACTORS)
    return methods
