"""Digests that tie a judgment to the evidence that it was made on."""

import hashlib
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from auditor.domain.findings import Finding, Key
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import LARGEST

DIGEST_LENGTH = 16  # hexadecimal digits: too many to agree by accident, and still one short word
# A hundred findings may be about one block of a million values.
_BLOCK_DIGESTS: WeakKeyDictionary[Values, bytes] = WeakKeyDictionary()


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
