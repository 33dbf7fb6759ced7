"""A resubmission: what changed, what became of the findings, and how the rankings moved."""

from collections import Counter
from itertools import groupby

from auditor.analysis.case import Case
from auditor.analysis.changes import Changes
from auditor.domain.review import CHANGES
from auditor.dossier.document import Blocks, Marked
from auditor.dossier.numbers import amount, plain
from auditor.dossier.words import Words

MOST_FINDINGS = 4  # of one code and fate; review.toml has an item for each
FATES = ("new", "changed", "unchanged", "gone")


def changes(case: Case, words: Words) -> Blocks:
    """The section, if there is a previous submission."""
    if case.changes:
        words = words.of(CHANGES)
        yield from _cells(case.changes, words)
        yield from _findings(case.changes, words)
        yield from _rankings(case.changes, words)


def _cells(changes: Changes, words: Words) -> Blocks:
    yield words.text(
        "opening",
        previous=changes.old.name,
        version=changes.old.evidence.submission.declaration.version,
        cells=sum(block.runs.size for block in changes.cells),
        inputs=sum(block.runs.size for block in changes.inputs),
        declared=[key for key, _, _ in changes.declared],
    )
    rows = [
        [
            words.scenario(block.key.scenario),
            block.key.block,
            words("values", block=block, label=words.standard.output_label(block.key.output)),
            block.total,
            block.runs.size,
            block.added,
            block.removed,
            block.largest,
        ]
        for block in changes.cells
    ]
    counts = dict.fromkeys(("total", "changed", "added", "removed"), plain)
    columns = words.columns(scenario=None, block=None, values=None, **counts, largest=amount)
    yield from words.table("cells", "changed-cells", columns, rows)


def _findings(changes: Changes, words: Words) -> Blocks:
    yield words.heading("findings.heading")
    yield words.text("findings.tally", fates=Counter(change.fate for change in changes.findings))
    rows, seen = [], Counter[tuple[str, str]]()
    for change in sorted(changes.findings, key=lambda change: FATES.index(change.fate)):
        finding = change.finding
        seen[change.fate, finding.code] += 1
        if seen[change.fate, finding.code] <= MOST_FINDINGS:
            fate = words(f"fates.{change.fate}")
            rows.append([fate, finding.severity, finding.id, finding.message])
    columns = words.columns(fate=None, severity=None, finding=None, evidence=None)
    omitted = len(changes.findings) - len(rows)
    yield from words.table("findings.table", "changed-findings", columns, rows, omitted=omitted)


def _rankings(changes: Changes, words: Words) -> Blocks:
    if not changes.ranks:
        return
    words = words.of(CHANGES, changes.new.standard.lead)
    yield words.heading("rankings.heading")
    rows = []
    for (scenario, measure), ranked in groupby(changes.ranks, lambda r: (r.scenario, r.measure)):
        ranks = list(ranked)
        before = sorted((r for r in ranks if r.old_rank > 0), key=lambda rank: rank.old_rank)
        now = [rank for rank in ranks if rank.new_rank > 0]
        moved = [rank for rank in ranks if rank.moved]
        movement = words("rankings.movement", before=before, now=now, moved=moved)
        orders = [", ".join(rank.factor for rank in side) for side in (before, now)]
        place = [words.scenario(scenario), measure.label]
        rows.append([*place, *orders, Marked(movement) if moved else movement])
    columns = words.columns(scenario=None, measure=None, before=None, now=None, movement=None)
    yield from words.table("rankings.table", "changed-rankings", columns, rows)
    rows = [
        [words.scenario(rank.scenario), rank.measure.label, rank.factor, rank.old, rank.new]
        for rank in changes.ranks
        if rank.moved
    ]
    columns = words.columns(scenario=None, measure=None, factor=None, before=amount, now=amount)
    yield from words.table("rankings.values", "changed-ranks", columns, rows, "narrow")
