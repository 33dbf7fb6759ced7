"""A filing held against its standard's checklist."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Literal

import numpy as np

from auditor.domain import codes
from auditor.domain.checklist import Requirement, Served
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.review import Item, Kind, Review
from auditor.domain.spelling import fold
from auditor.domain.standard import Standard
from auditor.fitting.evidence import Evidence
from auditor.formats.dated_names import dated
from auditor.formats.layouts import layout_of
from auditor.formats.pdf_copies import TEXT_SUFFIXES, compare_copies
from auditor.formats.sources import Source
from auditor.formats.standard_files import load_standard, shipped_standards
from auditor.review.fingerprints import digest
from auditor.review.items import CHECKLIST

Verdict = Literal["met", "not met", "to judge", "removed"]  # the last, from a public edition
Doubt = Literal["", "blank", "unmatched", "unread", "holes", "not_text", "no_shares", "no_inputs"]


@dataclass(frozen=True)
class Line:
    """How a filing stands on one requirement."""

    requirement: Requirement
    verdict: Verdict
    """That of the files."""
    files: tuple[str, ...] = ()
    """Where it is met, or where to look."""
    lacking: tuple[str, ...] = ()
    """The files or blocks that are not there."""
    findings: tuple[Finding, ...] = ()
    """Those that stand in its way."""
    doubt: Doubt = ""
    """What else keeps the files from meeting it."""
    judged: bool | None = None
    """Whether it is met, if the reviewer has said so."""

    @property
    def standing(self) -> Verdict:
        """The reviewer's verdict if there is one, and otherwise that of the files."""
        return self.verdict if self.judged is None else "met" if self.judged else "not met"

    @property
    def fingerprint(self) -> str:
        """A digest of how the files stand on it."""
        # Release 2 left a line with no inputs to be judged, and such judgments must hold.
        verdict = "to judge" if self.doubt == "no_inputs" else self.verdict
        return digest(" ".join([verdict, *self.lacking, *(f.id for f in self.findings)]))

    @property
    def id(self) -> str:
        """That of its item in the review."""
        return f"{CHECKLIST}:{self.requirement.name}"

    @property
    def has_item(self) -> bool:
        """Whether the review needs an item for it. A finding in its way has an item already."""
        is_open = self.verdict == "to judge" or bool(self.lacking or self.doubt)
        return self.judged is not None or (is_open and not self.findings)


def checklist_lines(
    checklist: Sequence[Requirement], evidence: Evidence, sources: Sequence[Source]
) -> Iterator[Line]:
    """A line for each requirement, given all the files that were handed in."""
    file_names = [source.name for source in sources]
    for requirement in checklist:
        if requirement.check == "values":
            yield _values(requirement, evidence, file_names)
        elif requirement.check == "pdf":
            yield _pdf_copies(requirement, {source.name: source for source in sources})
        elif requirement.check == "claims":
            yield _claims(requirement, evidence)
        elif requirement.check == "inputs":
            yield _inputs(requirement, evidence, file_names)
        else:
            yield Line(requirement, "to judge")


def with_verdicts(review: Review, lines: Iterable[Line]) -> tuple[Review, list[Line]]:
    """The lines with the reviewer's own verdicts, and the review with the items that these imply.

    A line that is judged met is resolved, and one that is judged not met is a deficiency. If the
    files have since come to fail a line that was judged met, it needs another look; an inquiry on a
    line that they have come to fail becomes a deficiency.
    """
    items, judged = review.by_id, []
    for line in lines:
        item = items.get(line.id, Item(line.id))
        is_seen = review.as_recorded or item.has_seen(line.fingerprint)
        if item.met and line.verdict == "not met" and not is_seen:
            item = replace(item, met=None, status="open", needs_another_look="accepted")
            items[item.id] = item = replace(item, kind="deficiency", raised_before=item.raised)
        elif item.met and item.status == "open":
            items[item.id] = replace(item, status="resolved")
        elif item.met is False:
            status = "open" if item.status == "resolved" else item.status
            kind: Kind = "issue" if item.kind == "issue" else "deficiency"
            items[item.id] = replace(item, status=status, kind=kind)
        elif item.kind == "inquiry" and line.verdict == "not met" and not (is_seen or item.met):
            items[item.id] = replace(item, kind="deficiency")
        judged.append(replace(line, judged=item.met))
    return replace(review, items=tuple(items.values())), judged


def _named(ending: str, file_names: Sequence[str], *, pdf: bool) -> list[str]:
    """The files whose name has this ending, or has it before a separator, as `XXX25UA_CP` does."""
    wanted, matches = fold(ending), []
    for name in file_names:
        path = PurePosixPath(name)
        words = re.split(r"[-_. ]", dated(path.stem).stem)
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
    read = tuple([name for name in own_files if name in files] or files)
    if doubt := _doubt_on_values(requirement, evidence, keys, own_files):
        return Line(requirement, "to judge" if doubt == "unread" else "not met", read, doubt=doubt)
    return Line(requirement, "met", read)


def _doubt_on_values(
    requirement: Requirement, evidence: Evidence, keys: Sequence[Key], own_files: Sequence[str]
) -> Doubt:
    """What we did not see of values that are sound; empty if we saw all that is required."""
    values, layout = evidence.submission.values, layout_of(evidence.standard)
    again = evidence.submission.restatements
    statements = [*values.items(), *((r.key, v) for r in again for v in (r.values, r.original))]
    own = {(key, given.file) for key, given in statements if given.file in own_files}
    if own_files and not {key[:2] for key in keys} <= {key[:2] for key, _ in own}:
        return "unread"
    if any(np.isnan(values[key].array).any() for key in keys):
        return "holes"
    endings = (PurePosixPath(file.lower().removesuffix(".gz")).suffix for _, file in own)
    if layout.needs_text and not set(endings) <= set(TEXT_SUFFIXES):
        return "not_text"
    with_shares = {r.key for r in again if r.unit and r.values.file in own_files}
    if set(requirement.files) & set(layout.files_with_shares) and not with_shares >= set(keys):
        return "no_shares"
    return ""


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


def _pdf_copies(requirement: Requirement, sources: Mapping[str, Source]) -> Line:
    """Met only if the PDFs hold every number of the text files that they copy."""
    files, lacking, outcomes = [], [], set()
    for ending in requirement.files:
        pdfs, texts = (_named(ending, list(sources), pdf=pdf) for pdf in (True, False))
        outcome = compare_copies([sources[n] for n in pdfs], [sources[n] for n in texts])
        files += pdfs
        lacking += [ending] if outcome == "blank" else []
        outcomes |= {outcome} if pdfs else set()
    if lacking:
        doubt: Doubt = "blank" if "blank" in outcomes else ""
        return Line(requirement, "not met", tuple(files), tuple(lacking), doubt=doubt)
    if "unmatched" in outcomes:
        return Line(requirement, "to judge", tuple(files), doubt="unmatched")
    return Line(requirement, "met", tuple(files))


def _claims(requirement: Requirement, evidence: Evidence) -> Line:
    """Met only if both measures are claimed for every scenario and factor, and were compared."""
    claimed = evidence.submission.declaration.claimed
    disputes = _with_codes(evidence, codes.CLAIM_DIFFERS.name, codes.DECLARATION_INVALID.name)
    if any(finding.code == codes.CLAIM_DIFFERS.name for finding in disputes):
        return Line(requirement, "not met", findings=disputes)
    scenarios = len(evidence.standard.scenarios)
    whole = len(claimed) == 2 and all(len(by) == scenarios for by in claimed.values())
    used = set(map(fold, evidence.factors))
    whole &= all(used <= set(map(fold, own)) for by in claimed.values() for own in by.values())
    withheld = any(finding.severity == "error" and finding.scope for finding in evidence.findings)
    if whole and not (disputes or withheld):
        return Line(requirement, "met", ("submission.toml",))
    return Line(requirement, "to judge")


def _inputs(requirement: Requirement, evidence: Evidence, file_names: Sequence[str]) -> Line:
    """Met if we read the inputs that were run; or, if no file is required, they name our set."""
    refused = (codes.INPUT_SET_MISMATCH.name, codes.INPUT_SET_ALTERED.name)
    if errors := tuple(f for f in _with_codes(evidence, *refused) if f.is_open_error):
        return Line(requirement, "not met", findings=errors)
    files = input_workbooks(evidence)
    if evidence.submission.declaration.input_set and not (files or requirement.files):
        files = ["submission.toml"]
    if evidence.fault(Key("", "", evidence.standard.lead)) or not (files or requirement.files):
        return Line(requirement, "to judge")
    if files:
        return Line(requirement, "met", tuple(files))
    unread = [name for end in requirement.files for name in _named(end, file_names, pdf=False)]
    unread += [f.file for f in _with_codes(evidence, codes.INPUTS_UNREAD.name) if f.file]
    if unread:
        return Line(requirement, "to judge", tuple(dict.fromkeys(unread)), doubt="unread")
    return Line(requirement, "not met", doubt="no_inputs")


def input_workbooks(evidence: Evidence) -> list[str]:
    """The files of a filing that were read as the inputs that the modeler ran."""
    read = _with_codes(evidence, codes.WORKBOOK_DIFFERS.name, codes.LAYOUT.name)
    own = (f.file for f in read if f.code != codes.LAYOUT.name or f.subject == "workbook")
    return list(dict.fromkeys(filter(None, own)))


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
