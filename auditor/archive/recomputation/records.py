"""Comparing `findings.json` and `provenance.json`."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from auditor.archive.recomputation.cells import both_values
from auditor.archive.recomputation.contradictions import FINDINGS, hold_errors, hold_together
from auditor.archive.recomputation.ledger import Ledger
from auditor.archive.recomputation.releases import FIRST, is_newer, version_of
from auditor.archive.recomputation.revised import Revised
from auditor.domain.revisions import CHECKS, OWN_TABLES
from auditor.domain.spelling import shortened

PROVENANCE = "provenance.json"
SOURCES = ("standard", "inputs", "submissions", "companions")
CHOICES = ("options", "arguments")
# The release and the review's hash are judged apart. No rerun can tell what the libraries were.
NOT_RERUN = (("revisions",), ("measures",), ("versions",), ("pdf_engine",), ("review", "files"))


def compare_findings(archived: Path, fresh: Path, revised: Revised, ledger: Ledger) -> set[str]:
    """Compare in both directions. Returns the codes of the errors in either dossier."""
    then, now = _read(archived / FINDINGS), _read(fresh / FINDINGS)
    if not then or not _are_records(then.get("findings")):
        ledger.fail(FINDINGS, "it is missing or damaged.")
        return set()
    excused = CHECKS in revised or OWN_TABLES in revised
    for key in dict.fromkeys([*then, *now]):
        old, new = then.get(key), now.get(key)
        if _are_records(old) and _are_records(new):
            _compare_records(key, then[key], now[key], excused, ledger)
        elif old != new:
            text = f"{key} {both_values(json.dumps(old), json.dumps(new))}"
            ledger.differ(FINDINGS, text, revised=excused, values=int(key in then))
    if excused:
        hold_together(archived, then["findings"], json.dumps(_read(archived / PROVENANCE)), ledger)
    if excused and OWN_TABLES not in revised:
        hold_errors(then["findings"], now["findings"], ledger)
    every = (*then["findings"], *now["findings"])
    return {str(finding.get("code")) for finding in every if finding.get("severity") == "error"}


def _compare_records(
    key: str, then: list[dict[str, Any]], now: list[dict[str, Any]], excused: bool, ledger: Ledger
) -> None:
    if excused and then:  # a later revision may say more of each
        fields = {name for record in then for name in record}
        now = [{name: record[name] for name in record if name in fields} for record in now]
    old, new = (Counter(json.dumps(r, sort_keys=True) for r in side) for side in (then, now))
    ledger.confirmed += (old & new).total()
    for record in (old - new).elements():
        text = f"among the {key} it has {_told(record)}, which the files do not give."
        ledger.differ(FINDINGS, text, revised=excused)
    for record in (new - old).elements():
        text = f"among the {key} it lacks {_told(record)}, which the files give."
        ledger.differ(FINDINGS, text, revised=excused, values=0)


def _told(text: str) -> str:
    record = json.loads(text)
    leading = [str(record[k]) for k in ("severity", "code", "check", "message") if k in record]
    return f"'{shortened(': '.join(leading) or text, 200)}'"


def compare_provenance(archived: Path, fresh: Path, revised: Revised, ledger: Ledger) -> None:
    """Which release it says made the dossier, from what, and with which choices."""
    then, now = _read(archived / PROVENANCE), _read(fresh / PROVENANCE)
    if not revised.release:
        version = shortened(version_of(then))
        text = f"no release has its revisions and measures, with the version '{version}'."
        if is_newer(version):
            text = f"it is from auditor {version}. Upgrade, as that release would recompute it."
        ledger.differ(PROVENANCE, text, revised=is_newer(version), values=0)
    old, new = _leaves(then), _leaves(now)
    for place in dict.fromkeys([*old, *new]):
        is_added = bool(revised) and place not in old
        if old.get(place) == new.get(place):
            ledger.confirmed += 1
        elif not (is_added and place[0] not in SOURCES):
            text = f"{'.'.join(place)} {both_values(old.get(place, ''), new.get(place, ''))}"
            is_dropped = bool(revised) and place not in new and place[0] in CHOICES
            # Release 1 took the id from a modeler's own workbook. The hashes tie it to its files.
            is_old_id = revised.release is FIRST and place[::2] == ("inputs", "id")
            excused = is_dropped or is_old_id or (is_added and "files" not in place)
            ledger.differ(PROVENANCE, text, revised=excused, values=int(place in old))


def _leaves(value: object, place: tuple[str, ...] = ()) -> dict[tuple[str, ...], str]:
    if place in NOT_RERUN:
        return {}
    if isinstance(value, list) and value:
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict) or (place and not value):
        return {place: str(value)}
    leaves: dict[tuple[str, ...], str] = {}
    for key, part in value.items():
        leaves |= _leaves(part, (*place, str(key)))
    return leaves


def _are_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _read(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
