"""The ids by which a review names findings."""

import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import PurePosixPath

from auditor.domain.findings import Finding, Key

_WORDS_DIGITS = 4
_NUMBER = re.compile(r"(?<![A-Za-z\d])[-+]?\d[\d,.]*")


def with_ids(
    given: Sequence[Finding], lead: str, earlier_ids: Collection[str] = ()
) -> tuple[Finding, ...]:
    """The findings, each with an id, and none of them twice.

    An id is the code, the scenario, block and output that the finding is about, and its subject,
    as in ``ua-off-centre:cat5:ua-CF``. It holds no line number, no measured value and no word of
    the message. A finding keeps its id of `earlier_ids` if some of its blocks were corrected, or if
    release 2 named it otherwise.
    """
    usual_ids = {f: usual_id(f, lead) for f in given if not f.id}
    taken = {finding.id for finding in given}
    worded_ids = {f: worded_id(f) for f in usual_ids if not f.about}
    unclaimed = sorted(set(earlier_ids) - taken - {*usual_ids.values(), *worded_ids.values()})
    findings = []
    for finding in dict.fromkeys(given):
        if finding.id:
            findings.append(finding)
            continue
        usual = usual_ids[finding]
        known = [name for name in (usual, worded_ids.get(finding)) if name and name in earlier_ids]
        inherited = known or (name for name in unclaimed if _continues(finding, name, lead))
        numbered = (f"{usual}:{number}" for number in count(2))
        free = next(name for name in chain(inherited, [usual], numbered) if name not in taken)
        taken.add(free)
        findings.append(replace(finding, id=free))
    return tuple(findings)


def _continues(finding: Finding, earlier_id: str, lead_output: str) -> bool:
    """Whether an earlier id has a finding's code and subject, and names one of its blocks.

    For a finding on no block: whether it is a `worded_id` with the same code and file.
    """
    if not finding.about:
        start = re.escape(worded_id(finding)[:-_WORDS_DIGITS])
        return bool(re.fullmatch(rf"{start}[0-9a-f]{{{_WORDS_DIGITS}}}(:\d+)?", earlier_id))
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
        parts = [_file_name(finding)]
    return _without_spaces(":".join(filter(None, [finding.code, *parts])))


def worded_id(finding: Finding) -> str:
    """The id that release 2 gave a finding on a file, with a digest of its message's words."""
    words = hashlib.sha256(_NUMBER.sub("", finding.message).encode(errors="replace")).hexdigest()
    parts = [finding.code, _file_name(finding), words[:_WORDS_DIGITS]]
    return _without_spaces(":".join(filter(None, parts)))


def _file_name(finding: Finding) -> str:
    return PurePosixPath(finding.file or "").name


def _named(names: set[str]) -> str:
    """One name or a pair, as in a swap. More go unnamed, so that mending some keeps the id."""
    return "+".join(sorted(names)) if len(names) <= 2 and "" not in names else ""
