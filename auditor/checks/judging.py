"""Giving findings their ids, and lifting the errors that a reviewer has overruled."""

import hashlib
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import PurePosixPath
from weakref import WeakKeyDictionary

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding, Key
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import LARGEST

Judge = Callable[[Evidence], Evidence]
"""Applied after each check, so that later checks see the values that it lifts."""

DIGEST_LENGTH = 16  # hexadecimal digits: too many to agree by accident, and still one short word
# A hundred findings may be about one block of a million values.
_BLOCK_DIGESTS: WeakKeyDictionary[Values, bytes] = WeakKeyDictionary()
_NUMBER = re.compile(r"(?<![A-Za-z\d])[-+]?\d[\d,.]*")


def identified(evidence: Evidence, earlier_ids: Collection[str] = ()) -> Evidence:
    """The evidence with an id on every finding, and none of them twice.

    An id is the code, the scenario, block and output that the finding is about, and its subject,
    as in ``ua-off-centre:cat5:ua-CF``. It holds no line number and no measured value. One finding
    may cover several blocks, so if some of those were corrected it keeps its id of `earlier_ids`.
    """
    if all(finding.id for finding in evidence.findings):
        return evidence
    lead = evidence.standard.lead
    usual_ids = {f: usual_id(f, lead) for f in evidence.findings if not f.id}
    taken = {finding.id for finding in evidence.findings}
    unclaimed = sorted(set(earlier_ids) - taken - set(usual_ids.values()))
    findings = []
    for finding in dict.fromkeys(evidence.findings):
        if finding.id:
            findings.append(finding)
            continue
        usual = usual_ids[finding]
        candidates = () if usual in earlier_ids else unclaimed
        inherited = (name for name in candidates if _continues(finding, name, lead))
        numbered = (f"{usual}:{number}" for number in count(2))
        free = next(name for name in chain(inherited, [usual], numbered) if name not in taken)
        taken.add(free)
        findings.append(replace(finding, id=free))
    return replace(evidence, findings=tuple(findings))


def _continues(finding: Finding, earlier_id: str, lead_output: str) -> bool:
    """Whether an earlier id has a finding's code and subject, and names one of its blocks."""
    ending = _without_spaces(f":{finding.subject}") if finding.subject else ""
    if earlier_id.partition(":")[0] != finding.code or not earlier_id.endswith(ending):
        return False
    parts = [set(part.split("+")) for part in earlier_id.removesuffix(ending).split(":")[1:]]

    def is_named(key: Key) -> bool:
        names = set(map(_without_spaces, [*key, key.block.partition("-")[0]]))
        has_output = key.output in ("", lead_output) or any(key.output in part for part in parts)
        return has_output and all(part & names for part in parts)

    return any(map(is_named, finding.scope))


def _without_spaces(text: str) -> str:
    return re.sub(r"\s+", "-", text)


def usual_id(finding: Finding, lead_output: str = "") -> str:
    """A finding's id, unless another finding has taken it. The lead output goes unnamed."""
    scenarios = {key.scenario for key in finding.about}
    blocks = {key.block for key in finding.about}
    outputs = {key.output for key in finding.about}
    designs = {block.partition("-")[0] for block in blocks}
    parts = [
        _named(scenarios),
        _named(blocks) or _named(designs),
        "" if lead_output in outputs else _named(outputs),
        finding.subject,
    ]
    if not finding.about and not finding.subject:
        # Only its file and its words tell it from others of its code.
        words = _NUMBER.sub("", finding.message)
        parts = [PurePosixPath(finding.file or "").name, digest(words)[:4]]
    return _without_spaces(":".join(filter(None, [finding.code, *parts])))


def _named(names: set[str]) -> str:
    """One name or a pair, as in a swap. More go unnamed, so that mending some keeps the id."""
    return "+".join(sorted(names)) if len(names) <= 2 and "" not in names else ""


def digest(text: str, evidence: Evidence | None = None, scope: Sequence[Key] = (Key(),)) -> str:
    """A short digest of some words and, given evidence, of the returned values in `scope`."""
    total = hashlib.sha256(text.encode(errors="replace"))
    values = evidence.submission.values if evidence else {}
    for key in sorted(values):
        if not values[key].derived and any(part.covers(key) for part in scope):
            total.update(_block_digest(values[key]))
    return total.hexdigest()[:DIGEST_LENGTH]


def _block_digest(values: Values) -> bytes:
    if values not in _BLOCK_DIGESTS:
        plain = np.nan_to_num(values.array, nan=LARGEST) + 0.0  # NaNs and zeros differ in bits
        _BLOCK_DIGESTS[values] = hashlib.sha256(np.ascontiguousarray(plain, "<f8").data).digest()
    return _BLOCK_DIGESTS[values]


def fingerprint(finding: Finding, evidence: Evidence) -> str:
    """A digest of a finding's evidence: what it says, and the values that it is about."""
    if finding.about or finding.severity == "note":  # a note on a file is not about its values
        return digest(finding.message, evidence, finding.about)
    return digest(finding.message, evidence, _read_from(finding.file, evidence))


def _read_from(file: str | None, evidence: Evidence) -> list[Key]:
    return [key for key, values in evidence.submission.values.items() if values.file == file]


def overruled(error: Finding, evidence: Evidence) -> Finding:
    """The error as it stands once overruled: it withholds only what cannot be computed."""
    remaining = [key for part in error.scope for key in _not_computable(part, evidence)]
    return replace(error, overruled=True, first_scope=error.scope, scope=tuple(remaining))


def _not_computable(part: Key, evidence: Evidence) -> list[Key]:
    """The keys under one part of a scope that have no values, or have holes in them."""
    inputs, values = evidence.inputs, evidence.submission.values
    returned = [key for key in values if part.covers(key)]
    if not returned:
        return [part]
    absent = [
        key
        for name, output in evidence.standard.returned.items()
        for key in inputs.wanted(name)
        if part.covers(key)
        and key not in values
        and not (output.optional or inputs.plans[key.block].optional)
    ]
    return absent + [key for key in returned if _has_holes(key, evidence)]


def _has_holes(key: Key, evidence: Evidence) -> bool:
    """Runs that were left out on request are no holes."""
    array = evidence.submission.values[key].array
    dropped = any(
        finding.code == codes.RUNS_DROPPED.name and key in finding.scope
        for finding in evidence.findings
    )
    return bool((np.abs(array) > LARGEST).any() or (not dropped and np.isnan(array).any()))
