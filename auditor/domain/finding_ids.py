"""The ids by which a review names findings."""

import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import PurePosixPath

from auditor.domain.findings import Finding, Key

_NUMBER = re.compile(r"(?<![A-Za-z\d])[-+]?\d[\d,.]*")


def with_ids(
    given: Sequence[Finding], lead: str, earlier_ids: Collection[str] = ()
) -> tuple[Finding, ...]:
    """The findings, each with an id, and none of them twice.

    An id is the code, the scenario, block and output that the finding is about, and its subject,
    as in ``ua-off-centre:cat5:ua-CF``. It holds no line number and no measured value. One finding
    may cover several blocks, so if some of those were corrected it keeps its id of `earlier_ids`.
    """
    usual_ids = {f: usual_id(f, lead) for f in given if not f.id}
    taken = {finding.id for finding in given}
    unclaimed = sorted(set(earlier_ids) - taken - set(usual_ids.values()))
    findings = []
    for finding in dict.fromkeys(given):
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
    return tuple(findings)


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
        parts = [
            PurePosixPath(finding.file or "").name,
            hashlib.sha256(words.encode(errors="replace")).hexdigest()[:4],
        ]
    return _without_spaces(":".join(filter(None, [finding.code, *parts])))


def _named(names: set[str]) -> str:
    """One name or a pair, as in a swap. More go unnamed, so that mending some keeps the id."""
    return "+".join(sorted(names)) if len(names) <= 2 and "" not in names else ""
