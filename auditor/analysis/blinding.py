"""Taking out of a model's results whatever could tell whose they are."""

import hashlib
from dataclasses import replace

from auditor.analysis.results import Index, Results
from auditor.domain.codes import CATALOGUE
from auditor.domain.findings import Finding
from auditor.domain.standard import Standard
from auditor.domain.submission import Declaration, Submission


def fingerprint(submission: Submission) -> str:
    """A digest of the numbers alone, which gives an order that owes nothing to any name."""
    digest = hashlib.sha256()
    for key in sorted(submission.values):
        digest.update(f"{key}".encode() + submission.values[key].array[:, :50].tobytes())
    return digest.hexdigest()


def renamed(results: Results, name: str) -> Results:
    submission = replace(results.evidence.submission, name=name)
    return replace(results, evidence=replace(results.evidence, submission=submission))


def blinded(results: Results, name: str, issued: Standard) -> Results:
    """Findings keep only their kind, since their evidence quotes the modeler's files."""
    evidence, declared = results.evidence, results.evidence.submission.declaration
    declaration = Declaration(unused=declared.unused, used=declared.used)
    submission = replace(evidence.submission, name=name, declaration=declaration)
    findings = tuple(dict.fromkeys(_generic(f) for f in evidence.findings if f.severity != "note"))
    own = [factor for factor in results.standard.factors if factor not in issued.factors]
    aliases = {factor: f"own factor {number}" for number, factor in enumerate(own, 1)}
    indices = {key: _aliased(index, aliases) for key, index in results.indices.items()}
    return replace(
        results,
        evidence=replace(evidence, submission=submission, findings=findings),
        indices=indices,
    )


def _generic(finding: Finding) -> Finding:
    kind = CATALOGUE[finding.code]
    return kind(kind.meaning, None, None, *finding.scope, severity=finding.severity)


def _aliased(index: Index, aliases: dict[str, str]) -> Index:
    factors = tuple("+".join(aliases.get(f, f) for f in name.split("+")) for name in index.factors)
    reasons = tuple(
        " ".join(_alias_block(word, aliases) for word in r.split()) for r in index.reasons
    )
    return replace(index, factors=factors, reasons=reasons)


def _alias_block(word: str, aliases: dict[str, str]) -> str:
    return aliases.get(word.removeprefix("ua-"), word) if word.startswith("ua-") else word
