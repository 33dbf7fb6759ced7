"""Which of the steps behind a dossier have been revised since it was made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from auditor.analysis.measures import MEASURES
from auditor.analysis.results import Results
from auditor.archive.recomputation.releases import RELEASES, TODAY, Release
from auditor.domain import revisions
from auditor.domain.revisions import Method

BY_FORMULA = (revisions.REGRESSION, revisions.VARIANCE_RATIO)


@dataclass(frozen=True)
class Revised:
    """The revised methods that bear on one dossier: `method in revised`."""

    names: frozenset[str]
    new_measures: frozenset[str]
    release: Release | None
    """The one that made it. If none did, nothing counts as revised."""

    @classmethod
    def since(cls, provenance: Mapping[str, Any], models: Sequence[Results]) -> "Revised":
        """Hold the revisions of the release that made a dossier against today's."""
        release = next((release for release in RELEASES if release.made(provenance)), None)
        then = release or TODAY
        bearing = _methods_behind(provenance["command"], models)
        return cls(
            frozenset(m.name for m in bearing if then.revisions.get(m.name, 0) < m.revision),
            frozenset(MEASURES.keys() - then.measures),
            release,
        )

    def __contains__(self, method: Method) -> bool:
        return method.name in self.names

    def __bool__(self) -> bool:
        return bool(self.names or self.new_measures)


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
