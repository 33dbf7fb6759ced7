"""A filing held against its standard's checklist."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

from auditor.domain import codes
from auditor.domain.checklist import Requirement, Served
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.spelling import fold
from auditor.domain.standard import Standard
from auditor.fitting.evidence import Evidence
from auditor.formats.standard_files import load_standard, shipped_standards
from auditor.review.items import CHECKLIST

Verdict = Literal["met", "not met", "to judge", "removed"]  # the last, from a public edition


@dataclass(frozen=True)
class Line:
    """How a filing stands on one requirement."""

    requirement: Requirement
    verdict: Verdict
    files: tuple[str, ...] = ()
    """Where it is met."""
    lacking: tuple[str, ...] = ()
    """The files or blocks that are not there."""
    findings: tuple[Finding, ...] = ()
    """Those that stand in its way."""

    @property
    def id(self) -> str:
        """That of its item in the review."""
        return f"{CHECKLIST}:{self.requirement.name}"

    @property
    def has_item(self) -> bool:
        """Whether the review needs an item for it. A finding in its way has an item already."""
        return self.verdict == "to judge" or bool(self.lacking and not self.findings)


def checklist_lines(
    checklist: Sequence[Requirement], evidence: Evidence, file_names: Sequence[str]
) -> Iterator[Line]:
    """A line for each requirement, given the names of all the files that were handed in."""
    for requirement in checklist:
        if requirement.check == "values":
            yield _values(requirement, evidence, file_names)
        elif requirement.check == "pdf":
            yield _pdf_copies(requirement, file_names)
        elif requirement.check == "claims":
            yield _claims(requirement, evidence)
        elif requirement.check == "inputs":
            yield _inputs(requirement, evidence, file_names)
        else:
            yield Line(requirement, "to judge")


def _named(ending: str, file_names: Sequence[str], *, pdf: bool) -> list[str]:
    """The files whose name has this ending, or has it before a separator, as `XXX25UA_CP` does."""
    wanted, matches = fold(ending), []
    for name in file_names:
        path = PurePosixPath(name)
        words = path.name.replace("-", "_").replace(" ", "_").replace(".", "_").split("_")
        starts = (fold("".join(words[:count])) for count in range(1, len(words) + 1))
        if (path.suffix.lower() == ".pdf") == pdf and any(s.endswith(wanted) for s in starts):
            matches.append(name)
    return matches


def _values(requirement: Requirement, evidence: Evidence, file_names: Sequence[str]) -> Line:
    values = evidence.submission.values
    keys = list(_required_keys(requirement, evidence))
    stated = [values[key].file for key in keys if key in values]
    restated = [r.values.file for r in evidence.submission.restatements if r.key in keys]
    files = list(dict.fromkeys(filter(None, [*stated, *restated])))
    named = {ending: _named(ending, file_names, pdf=False) for ending in requirement.files}
    own_files = [name for names in named.values() for name in names]
    errors = [
        finding
        for finding in evidence.findings
        if finding.severity == "error" and _stands_in_the_way(finding, keys, own_files)
    ]
    lacking = [ending for ending, names in named.items() if not names]
    if not lacking and not errors:
        lacking = [str(key) for key in keys if key not in values]
    if lacking or errors or not keys:
        return Line(requirement, "not met", (), tuple(lacking), tuple(errors))
    return Line(requirement, "met", tuple([name for name in own_files if name in files] or files))


def _stands_in_the_way(error: Finding, keys: Sequence[Key], own_files: Sequence[str]) -> bool:
    """An overruled error does so only where its values are still missing."""
    in_own_file = error.is_open_error and error.file in own_files
    return in_own_file or any(part.covers(key) for part in error.scope for key in keys)


def _required_keys(requirement: Requirement, evidence: Evidence) -> Iterator[Key]:
    """Optional blocks, and those of unused factors, count only if they were returned."""
    standard, plans = evidence.standard, evidence.inputs.plans
    output = requirement.output or standard.lead
    if requirement.design == MEAN:
        yield from (Key(scenario, MEAN, output) for scenario in standard.scenarios)
        return
    unused = evidence.submission.declaration.unused
    for key in evidence.inputs.wanted(output):
        plan = plans[key.block]
        excused = plan.optional or plan.factor in unused
        if plan.kind == requirement.design and (not excused or key in evidence.submission.values):
            yield key


def _pdf_copies(requirement: Requirement, file_names: Sequence[str]) -> Line:
    copies = {ending: _named(ending, file_names, pdf=True) for ending in requirement.files}
    files = tuple(name for names in copies.values() for name in names)
    lacking = tuple(ending for ending, names in copies.items() if not names)
    return Line(requirement, "not met" if lacking else "met", files, lacking)


def _claims(requirement: Requirement, evidence: Evidence) -> Line:
    """Met only if both measures are claimed in every scenario, and all could be compared."""
    claimed = evidence.submission.declaration.claimed
    disputes = _with_codes(evidence, codes.CLAIM_DIFFERS.name, codes.DECLARATION_INVALID.name)
    if any(finding.code == codes.CLAIM_DIFFERS.name for finding in disputes):
        return Line(requirement, "not met", findings=disputes)
    scenarios = len(evidence.standard.scenarios)
    whole = len(claimed) == 2 and all(len(by) == scenarios for by in claimed.values())
    withheld = any(finding.severity == "error" and finding.scope for finding in evidence.findings)
    if whole and not (disputes or withheld):
        return Line(requirement, "met", ("submission.toml",))
    return Line(requirement, "to judge")


def _inputs(requirement: Requirement, evidence: Evidence, file_names: Sequence[str]) -> Line:
    """Met if the modeler handed in the inputs that they ran, or named the issued set."""
    refused = (codes.INPUT_SET_MISMATCH.name, codes.INPUT_SET_ALTERED.name)
    if errors := tuple(f for f in _with_codes(evidence, *refused) if f.is_open_error):
        return Line(requirement, "not met", findings=errors)
    files = [name for end in requirement.files for name in _named(end, file_names, pdf=False)]
    if evidence.inputs.issued_id:
        altered = _with_codes(evidence, codes.WORKBOOK_DIFFERS.name)
        files += [finding.file for finding in altered if finding.file]
    if evidence.submission.declaration.input_set and not files:
        files.append("submission.toml")
    if files and not evidence.fault(Key("", "", evidence.standard.lead)):
        return Line(requirement, "met", tuple(dict.fromkeys(files)))
    return Line(requirement, "to judge")


def _with_codes(evidence: Evidence, *names: str) -> tuple[Finding, ...]:
    return tuple(finding for finding in evidence.findings if finding.code in names)


def served(standard: Standard) -> Sequence[Served]:
    """The standards on which a filing gets a verdict; none if the form names none."""
    return standard.serves or _shipped(standard).serves


def requirements(standard: Standard) -> Sequence[Requirement]:
    """The checklist. An input set's older copy of a shipped standard gains the lines it lacks."""
    if standard.serves:
        return standard.checklist
    shipped, own = _shipped(standard), {line.name for line in standard.checklist}
    wanted = {name for one in shipped.serves for name in one.lines} - own
    return (*standard.checklist, *(r for r in shipped.checklist if not own or r.name in wanted))


def _shipped(standard: Standard) -> Standard:
    """The shipped standard that this is a copy of; or else itself."""
    if standard.name not in shipped_standards():
        return standard
    shipped = load_standard(standard.name)
    is_same = (shipped.layout, shipped.outputs.keys()) == (standard.layout, standard.outputs.keys())
    return shipped if is_same else standard
