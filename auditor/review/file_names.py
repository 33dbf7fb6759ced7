"""A file that is named after a secret factor is listed under a name made from its hash."""

from collections.abc import Mapping
from typing import Any

from auditor.domain.review import Review
from auditor.review.secret_factors import SecretFactors

Hashes = Mapping[str, str]


def with_told_names(provenance: Mapping[str, Any], review: Review) -> dict[str, Any]:
    """The provenance of a public edition, in which no file's name gives a removed factor."""
    factors = SecretFactors(spellings=review.unpublished_names)

    def told(part: Mapping[str, Any]) -> dict[str, Any]:
        files = {n: sha for n, sha in part["files"].items() if not factors.are_named_in(n)}
        others = sorted(sha for name, sha in part["files"].items() if name not in files)
        return {**part, "files": files | {_stand_in(sha): sha for sha in others}}

    record = dict(provenance)
    for key in ("inputs", "submissions"):
        record[key] = list(map(told, record[key]))
    if "companions" in record:
        record["companions"] = {role: told(part) for role, part in record["companions"].items()}
    return record


def as_listed(hashes: Hashes, listed: Hashes) -> dict[str, str]:
    """Files' hashes by their names, or by what stands for a name in a provenance's `listed`."""
    return {
        _stand_in(sha) if name not in listed and _stand_in(sha) in listed else name: sha
        for name, sha in hashes.items()
    }


def _stand_in(sha256: str) -> str:
    return f"removed-{sha256[:16]}"
