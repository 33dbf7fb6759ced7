"""Digests that tie a judgment to the evidence that it was made on.

They hold nothing of a finding's message, code or severity, which a later release may change.
"""

import hashlib
from collections.abc import Collection, Iterable
from weakref import WeakKeyDictionary

import numpy as np

from auditor.domain.codes.challenge import ON_THE_ANSWERS
from auditor.domain.findings import Finding, Key
from auditor.domain.input_set import Block
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import is_declaration
from auditor.stats.arrays import LARGEST, Array

DIGEST_LENGTH = 16  # hexadecimal digits: too many to agree by accident, and still one short word
# A hundred findings may be about one block of a million values.
_BLOCK_DIGESTS: WeakKeyDictionary[Values, bytes] = WeakKeyDictionary()
_INPUT_DIGESTS: WeakKeyDictionary[Block, str] = WeakKeyDictionary()


def digest(text: str, evidence: Evidence | None = None, keys: Iterable[Key] = ()) -> str:
    """A short digest of some text, and of the values that were returned for `keys`.

    Stored reviews hold these, so the recipe must not change.
    """
    total = hashlib.sha256(text.encode(errors="replace"))
    values = evidence.submission.values if evidence else {}
    for key in sorted(keys):
        if key in values and not values[key].derived:
            total.update(_block_digest(values[key]))
    return total.hexdigest()[:DIGEST_LENGTH]


def fingerprint(finding: Finding, evidence: Evidence) -> str:
    """A digest of all that was handed in and that a finding is about."""
    return fingerprint_of(keys_of(finding, evidence), evidence, other_evidence(finding, evidence))


def fingerprint_of(keys: Collection[Key], evidence: Evidence, other: str = "") -> str:
    """A digest of some blocks' inputs and values, in every column that states them."""
    inputs, submission = evidence.inputs, evidence.submission
    # What we work out may differ in its last bits between machines, so its sources stand for it.
    derived = {k[:2] for k in keys if k in submission.values and submission.values[k].derived}
    keys = {*keys, *(key for key in submission.values if key[:2] in derived)}
    blocks = sorted({key[:2] for key in keys} & inputs.blocks.keys())
    parts = [
        other,
        *("/".join(key) for key in sorted(keys)),
        *(_inputs_digest(inputs.blocks[block]) for block in blocks),
        *sorted(_block_digest(r.values).hex() for r in submission.restatements if r.key in keys),
    ]
    return digest(" ".join(parts), evidence, keys)


def keys_of(finding: Finding, evidence: Evidence) -> set[Key]:
    """The blocks in a finding's scope; with none, those of its file, unless it is only a note."""
    if finding.about or finding.severity == "note":
        return {k for k in all_keys(evidence) if any(part.covers(k) for part in finding.about)}
    return {
        key for key, values in evidence.submission.values.items() if values.file == finding.file
    }


def all_keys(evidence: Evidence) -> set[Key]:
    """Each output on each block, be it returned or only asked for."""
    wanted = (key for name in evidence.standard.returned for key in evidence.inputs.wanted(name))
    return {*evidence.submission.values, *wanted}


def other_evidence(finding: Finding, evidence: Evidence) -> str:
    """What a finding rests on besides blocks: a challenge's answers, claims, a file, the inputs."""
    submission, file = evidence.submission, finding.file or ""
    if finding.code in ON_THE_ANSWERS or finding.subject.startswith("answers"):
        visits = evidence.challenge.series if evidence.challenge else ()
        held = [each for v in visits if v.has_finding_on(finding.subject) for each in v.outputs]
        own = [each for each in held if each.output == finding.subject.partition(" ")[0]] or held
        return " ".join(_rounded_digest(each.answers) for each in own)
    if file in submission.refused:
        return submission.refused[file]
    if is_declaration(file):
        return repr(sorted(_claims(finding, evidence)))
    if finding.severity == "note" or keys_of(finding, evidence):
        return ""
    return " ".join(map(_inputs_digest, evidence.inputs.blocks.values()))


def _claims(finding: Finding, evidence: Evidence) -> Iterable[tuple[str, str, str, float]]:
    """The claim that a finding names; all of them, if it names none."""
    every = [
        (measure, scenario, factor, value)
        for measure, scenarios in evidence.submission.declaration.claimed.items()
        for scenario, factors in scenarios.items()
        for factor, value in factors.items()
    ]
    named = [c for c in every if finding.subject == f"{c[0]}-{c[2]}" and Key(c[1]) in finding.about]
    return named or every


def _inputs_digest(block: Block) -> str:
    if block not in _INPUT_DIGESTS:
        _INPUT_DIGESTS[block] = _rounded_digest(block.values)
    return _INPUT_DIGESTS[block]


def _rounded_digest(numbers: Array) -> str:
    """Of numbers that we may have worked out. Single precision sheds their last bits."""
    with np.errstate(over="ignore"):
        plain = np.nan_to_num(numbers, nan=LARGEST).astype("<f4") + 0.0
    return hashlib.sha256(plain.tobytes()).hexdigest()


def _block_digest(values: Values) -> bytes:
    if values not in _BLOCK_DIGESTS:
        plain = np.nan_to_num(values.array, nan=LARGEST) + 0.0  # NaNs and zeros differ in bits
        _BLOCK_DIGESTS[values] = hashlib.sha256(np.ascontiguousarray(plain, "<f8").data).digest()
    return _BLOCK_DIGESTS[values]
