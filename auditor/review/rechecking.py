"""The points that are absent from a report only because their checks could not run."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePosixPath

import numpy as np

from auditor.analysis.results import Results
from auditor.domain import codes
from auditor.domain.codes import files as file_codes
from auditor.domain.codes.tables import FAILURE_CODE
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, REMOVED, Code, Key
from auditor.domain.review import Item, Review
from auditor.domain.spelling import fold
from auditor.dossier.words import Words
from auditor.fitting.evidence import Evidence
from auditor.formats.identities import scenario_meaning
from auditor.review.carrying_over import named_keys
from auditor.review.checklist import Line, input_workbooks
from auditor.review.fingerprints import all_keys
from auditor.review.items import (
    CHECKLIST,
    FINDINGS,
    KIND_BY_SEVERITY,
    NOT_THE_MODELERS,
    SUMMARY,
    Point,
    first_raised,
    section_of,
)

_READING = {code.name for code in vars(file_codes).values() if isinstance(code, Code)}
# The order of the checks, as far as it matters: an error hides values from no check before its own.
_STAGES = {
    **dict.fromkeys([*_READING, FAILURE_CODE.name, REMOVED], 0),
    **dict.fromkeys([codes.VALUE_OUT_OF_RANGE.name, codes.FILES_DISAGREE.name], 1),
}
_LAST_STAGE = 2
# These are about which files there are, and need none of their values.
_ON_THE_FOLDER = (
    codes.FILE_MISSING, codes.PDF_MISSING, codes.FILE_IGNORED, codes.DECLARATION_INVALID,
    codes.INPUT_SET_ALTERED, codes.INPUT_SET_RESAVED,
)  # fmt: skip
_OF_A_CHALLENGE = re.compile(r"challenge-|[\w-]+:(answers|challenge)(-|:|$)")
_ON_A_WORKBOOK = (codes.WORKBOOK_DIFFERS.name, codes.INPUTS_UNREAD.name)
_AGAINST_THE_SA_RUNS = (codes.UA_SA_DISAGREE.name, codes.MEAN_MAP_DISAGREES.name)


def unchecked_points(
    review: Review,
    raised: Iterable[Point],
    earlier: Iterable[Point],
    evidence: Evidence,
    lines: Sequence[Line],
    results: Results,
) -> Iterator[Point]:
    """A point that stands as it was, for each that is not `raised` now and could not be checked.

    Those of the review and of the `earlier` filing count. One whose check has passed since is gone.
    """
    words, items = Words.load(results).of("review"), review.by_id
    for point in earlier:
        items[point.id] = first_raised(items.get(point.id, Item(point.id)), point)
    for point in raised:
        items.pop(point.id, None)
    unmet = {line.id for line in lines if line.verdict != "met"}
    for item in items.values():
        section = section_of(item.id)
        if item.no_longer_raised or not (item.raised or (section == FINDINGS and ":" in item.id)):
            continue
        if item.id in unmet if section == CHECKLIST else not was_checked(item.id, evidence):
            code = item.id.partition(":")[0] if section == FINDINGS else ""
            yield Point(
                item.id,
                KIND_BY_SEVERITY[item.severity] if item.severity else "inquiry",
                item.raised,
                item.fingerprint,
                request="" if code else item.raised,
                evidence=words("unchecked.evidence", raised=item.raised if code else ""),
                code=code,
                is_routine=(
                    code in NOT_THE_MODELERS
                    or (section != SUMMARY and item.severity in (None, "note"))
                ),
                was_checked=False,
            )


def was_checked(item_id: str, evidence: Evidence) -> bool:
    """Whether the check that raises this finding or question had all that it needs."""
    code, *parts = item_id.split(":")
    if section_of(item_id) == SUMMARY:
        return _were_seen(_keys_of("", evidence), code, evidence)
    if section_of(item_id) != FINDINGS:
        return True
    if _OF_A_CHALLENGE.match(item_id):
        return _was_answered(item_id, evidence)
    if code in (own.name for own in _ON_THE_FOLDER):
        return not any(Key() in finding.scope for finding in evidence.findings)
    if code in _ON_A_WORKBOOK:
        return bool(input_workbooks(evidence))
    if code == codes.INPUT_SET_MISMATCH.name:
        return bool(evidence.submission.declaration.input_set)
    keys = _keys_of(item_id, evidence)
    if code == codes.CLAIM_DIFFERS.name and not _is_claimed(parts, evidence):
        return False
    if code == codes.FILES_DISAGREE.name and not _is_stated_twice(keys, evidence):
        return False
    if not _were_seen(keys, code, evidence):
        return False
    others = {Key(key.scenario, SA, evidence.standard.lead) for key in keys}
    if code == codes.UA_SA_DISAGREE.name and any(key.block == SA for key in keys):
        others = {k for k in _keys_of("", evidence) if k._replace(block=SA) in others} - keys
    return code not in _AGAINST_THE_SA_RUNS or _were_seen(others or keys, code, evidence)


def _keys_of(item_id: str, evidence: Evidence) -> set[Key]:
    """The keys that an id names; those of its file, or of the lead output, if it names no other."""
    standard, values = evidence.standard, evidence.submission.values
    names = set(item_id.replace("+", ":").split(":"))
    if own := {key for key, given in values.items() if PurePosixPath(given.file).name in names}:
        return own
    outputs = names & standard.outputs.keys() or {standard.lead}
    every = {key for key in all_keys(evidence) if key.output in outputs}
    if MEAN in names:
        every |= {Key(scenario, MEAN, name) for scenario in standard.scenarios for name in outputs}
    return named_keys(item_id, every)


def _were_seen(keys: set[Key], code: str, evidence: Evidence) -> bool:
    """Whether some of these values were returned, and no error kept any from this code's check."""
    stage = _STAGES.get(code, _LAST_STAGE)
    hiding = [
        error
        for error in evidence.findings
        if error.severity == "error"
        and error.code != code
        and _STAGES.get(error.code, _LAST_STAGE) <= stage
    ]
    visible = Evidence(evidence.inputs, evidence.submission, tuple(hiding))
    return bool(keys & evidence.submission.values.keys()) and not any(map(visible.fault, keys))


def _was_answered(item_id: str, evidence: Evidence) -> bool:
    """Whether every run of the item's challenge was answered, and held against sound values."""
    standard = evidence.standard
    named = set(re.split("[:-]", item_id)[2:]) & standard.outputs.keys()
    output = min(named, default=standard.lead)
    is_sound = all(evidence.sound(Key(name, SA, output)) is not None for name in standard.scenarios)
    return any(
        held.output == output and np.isfinite(held.answers).all()
        for outcome in (evidence.challenge.series if evidence.challenge else ())
        if outcome.has_finding_on(item_id) and (is_sound or outcome.replaced)
        for held in outcome.outputs
    )


def _is_claimed(parts: Sequence[str], evidence: Evidence) -> bool:
    """Whether the declaration still makes the claim that an id such as `cat1:src-CP` names."""
    place = scenario_meaning(list(evidence.standard.scenarios))
    return any(
        place(scenario) == place(parts[0]) and fold(measure + factor) in map(fold, parts)
        for measure, scenarios in evidence.submission.declaration.claimed.items()
        for scenario, factors in scenarios.items()
        for factor in factors
        if parts
    )


def _is_stated_twice(keys: set[Key], evidence: Evidence) -> bool:
    """Whether these values are still restated or summed, with no file of the filing lost."""
    values, outputs = evidence.submission.values, evidence.standard.outputs
    twice = {again.key for again in evidence.submission.restatements}
    for key, given in values.items():
        part = key._replace(output=outputs[key.output].sum_of or outputs[key.output].peak_of)
        twice |= {key} if part in values and not given.derived else set()
    is_lost = any(
        error.severity == "error" and error.code in _READING and not error.about
        for error in evidence.findings
    )
    return bool(keys & twice) and not is_lost
