"""Taking out of a model's results whatever could tell whose they are."""

import hashlib
import re
from dataclasses import replace

from auditor.analysis.results import Index, Results
from auditor.domain.codes import CATALOG
from auditor.domain.designs import ua_block
from auditor.domain.findings import Finding
from auditor.domain.gaps import Gap
from auditor.domain.standard import Standard
from auditor.domain.submission import Declaration, Submission


def fingerprint(submission: Submission) -> str:
    """A digest of the numbers alone, which gives an order that owes nothing to any name."""
    digest = hashlib.sha256()
    for key in sorted(submission.values):
        digest.update(f"{key}".encode() + submission.values[key].array[:, :50].tobytes())
    return digest.hexdigest()


def renamed(results: Results, name: str) -> Results:
    """The same results under another model's name."""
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
    kind = CATALOG[finding.code]
    return kind(kind.meaning, None, None, *finding.scope, severity=finding.severity)


def _aliased(index: Index, aliases: dict[str, str]) -> Index:
    factors = tuple("+".join(aliases.get(f, f) for f in name.split("+")) for name in index.factors)
    causes = tuple(_aliased_gap(gap, aliases) for gap in index.causes)
    return replace(index, factors=factors, causes=causes)


def _aliased_gap(gap: Gap, aliases: dict[str, str]) -> Gap:
    """The gap, with an alias for any of the modeler's own factors or UA blocks that it names."""
    block, reason = gap.scope.block, gap.reason
    for factor, alias in aliases.items():
        block = alias if block == ua_block(factor) else block
        reason = re.sub(rf"(?<![\w-])(ua-)?{re.escape(factor)}(?![\w-])", alias, reason)
    return replace(gap, reason=reason, scope=gap.scope._replace(block=block))
