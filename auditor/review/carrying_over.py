"""Keeping judgments whose values are unchanged, when the rules that raised them have changed.

A later release may word a finding otherwise, narrow its scope, or give it another code. An item
does not list the blocks that it was about, so they are found by trying those that its id allows
until one set gives its fingerprint.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice, product
from typing import TypeVar

from auditor.domain import codes
from auditor.domain.codes.challenge import CHALLENGE_DIFFERS
from auditor.domain.findings import Finding, Key
from auditor.domain.review import OVERRULING, Item, Review
from auditor.domain.standard import Standard
from auditor.fitting.evidence import Evidence
from auditor.review.fingerprints import (
    all_keys,
    digest,
    fingerprint,
    fingerprint_of,
    keys_of,
    other_evidence,
)
from auditor.review.items import KIND_BY_SEVERITY, SUMMARY, Point, section_of

# How the codes begin that say of a block only that it does not fit, and so may replace each other.
MISFITS = ("ua-", "sa-", "block-")
# Release 2's fingerprints hold all the evidence of these. Of other codes, part is in the message.
_ON_VALUES_ALONE = (
    *MISFITS, "factor-no", "map-", "model-", "peak-", "ridge-", "scenario-", "wrong-",
    codes.RUNS_IDENTICAL.name, codes.VALUE_OUT_OF_RANGE.name,
)  # fmt: skip
MOST_TRIED = 4096  # sets of blocks: every set of 12, or any of Form S-6's categories by its blocks
SAME_SIZE = 0.02  # relative; a challenge's size is an estimate, whose weights have been revised
_FIGURE = re.compile(r"(?<![\w.])\d(?:[\d,]*\d)?(?:\.\d+)?%?")
_SIZE = re.compile(r"(\d+(?:\.\d+)?)%( higher| lower)?")
Part = TypeVar("Part", str, Key)


def carried_over(review: Review, evidence: Evidence) -> Review:
    """The review with today's fingerprint on each judgment that was made on these very values.

    A finding that has taken the place of another gets a copy of that one's item, and its secrecy.
    """
    items, raised = review.by_id, {finding.id for finding in evidence.findings}
    lapsed = [
        item
        for item in review.items
        if item.id not in raised and item.is_touched and not item.no_longer_raised
    ]
    for finding in evidence.findings:
        before = [item for item in lapsed if _may_have_become(item, finding, evidence)]
        own = items.get(finding.id)
        if own is None:
            if source := _forerunner(before, finding, evidence, review.as_recorded):
                mark = fingerprint(finding, evidence)
                own = replace(source, id=finding.id, fingerprint=mark, comments=())
                # Lifting an error lets further checks find more, which this item did not judge.
                items[source.id] = replace(source, no_longer_raised=True)
        elif own.status in OVERRULING and own.fingerprint:
            judged = [own, *(item for item in before if item.overrules)]
            if _made_on(judged, finding, evidence, review.as_recorded)[:1] == [own]:
                own = replace(own, fingerprint=fingerprint(finding, evidence))
        elif not own.is_touched and (was := own.severity) and own.kind == KIND_BY_SEVERITY[was]:
            own = replace(own, kind=KIND_BY_SEVERITY[finding.severity])
        if any(item.trade_secret for item in before):
            own = replace(own or Item(finding.id), trade_secret=True)
        if own:
            items[finding.id] = own
    return replace(review, items=tuple(items.values()))


def questions_carried_over(review: Review, points: Iterable[Point], standard: Standard) -> Review:
    """The review with today's fingerprint on each question that cites what it cited before."""
    names = [*standard.factors, *map(standard.scenario_label, standard.scenarios)]
    cited = re.compile("|".join([*(rf"\b{re.escape(n)}\b" for n in names), _FIGURE.pattern]))
    items = review.by_id
    for point in points:
        item = items.get(point.id) if section_of(point.id) == SUMMARY else None
        if item and item.raised and cited.findall(item.raised) == cited.findall(point.text):
            items[item.id] = replace(item, fingerprint=point.fingerprint)
    return replace(review, items=tuple(items.values()))


def _may_have_become(item: Item, finding: Finding, evidence: Evidence) -> bool:
    """Whether an item's id names a finding of the same sort, on one of this finding's blocks."""
    code = item.id.partition(":")[0]
    if code == finding.code:
        is_alike = item.id.endswith(finding.subject)
    else:
        is_alike = code.startswith(MISFITS) and finding.code.startswith(MISFITS)
    return is_alike and bool(named_keys(item.id, all_keys(evidence)) & keys_of(finding, evidence))


def _forerunner(
    before: Sequence[Item], finding: Finding, evidence: Evidence, as_recorded: bool
) -> Item | None:
    """An item on the same values. What was said of a warning lifts no other error."""
    if finding.severity == "error":
        before = [i for i in before if i.severity == "error" or i.id.startswith(finding.code)]
    for overrules in (True, False):
        alike = [item for item in before if item.overrules == overrules]
        if made := _made_on(alike, finding, evidence, as_recorded):
            return made[0]
    return None


def _made_on(
    items: Sequence[Item], finding: Finding, evidence: Evidence, as_recorded: bool
) -> list[Item]:
    """The items whose values are unchanged, if together they cover all of a finding's blocks."""
    made, unseen = [], {key[:2] for key in keys_of(finding, evidence)} if items else set()
    for item in items:
        keys = (
            named_keys(item.id, all_keys(evidence))
            if as_recorded
            else _seen_keys(item, finding, evidence)
        )
        if keys is not None:
            made.append(item)
            unseen -= {key[:2] for key in keys}
    return [] if unseen else made


def _seen_keys(item: Item, finding: Finding, evidence: Evidence) -> set[Key] | None:
    """The keys whose values give an item's fingerprint; None if there are none."""
    own, other = keys_of(finding, evidence), other_evidence(finding, evidence)
    # Release 2 digested the message, which follows a heading in `raised`, and then the values.
    messages = [finding.message, *(item.raised[m.end() :] for m in re.finditer(": ", item.raised))]
    if not finding.code.startswith(_ON_VALUES_ALONE):
        messages = [text for text in messages if _cites_the_same(text, finding)]
        if item.fingerprint in map(digest, messages):
            return own
    for keys in (
        chain([own], _parts_of(named_keys(item.id, all_keys(evidence)))) if item.fingerprint else ()
    ):
        old = (digest(message, evidence, keys) for message in messages)
        if item.fingerprint == fingerprint_of(keys, evidence, other) or item.fingerprint in old:
            return keys
    return None


def _cites_the_same(message: str, finding: Finding) -> bool:
    """Whether a finding has the figures of an earlier message; of a challenge, its signed size."""
    if finding.code == CHALLENGE_DIFFERS.name:
        then, now = (_SIZE.search(text) for text in (message, finding.message))
        if then and now and then[2] == now[2]:
            return math.isclose(float(then[1]), float(now[1]), rel_tol=SAME_SIZE)
    return _figures(message) <= _figures(finding.message, True)


def _figures(message: str, with_counts: bool = False) -> set[str]:
    """The numbers in a message; without its whole numbers, if it has others."""
    figures = set(_FIGURE.findall(message))
    measured = {figure for figure in figures if not figure.isdigit()}
    return figures if with_counts else measured or figures


def named_keys(item_id: str, keys: set[Key]) -> set[Key]:
    """The keys in the scenarios, blocks and outputs that an id names; in all, if it names none."""
    names = set(re.split("[:+]", item_id)[1:])
    for part in range(len(Key._fields)):
        exact = {key for key in keys if key[part] in names}
        keys = exact or {key for key in keys if key[part].partition("-")[0] in names} or keys
    return keys


def _parts_of(keys: Collection[Key]) -> Iterator[set[Key]]:
    """Sets of these keys: some scenarios by some blocks by some outputs, and then any."""
    choices = (list(islice(_subsets(set(names)), MOST_TRIED)) for names in zip(*keys, strict=True))
    for chosen in islice(product(*choices), MOST_TRIED) if keys else ():
        yield {key for key in keys if all(map(set.__contains__, chosen, key))}
    yield from islice(_subsets(keys), MOST_TRIED)


def _subsets(parts: Collection[Part]) -> Iterator[set[Part]]:
    """All of them, and then every smaller set, the smallest first."""
    for size in (len(parts), *range(1, len(parts))):
        yield from map(set, combinations(sorted(parts), size))
