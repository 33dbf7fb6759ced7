"""A resubmission: what changed, what became of the findings, and how the rankings moved."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from auditor.dossier.document import Blocks, Marked, slug
from auditor.dossier.numbers import amount, plain
from auditor.dossier.words import Words
from auditor.review.changes import Changes, RankChange
from auditor.review.items import CHANGES
from auditor.review.reviewed import ReviewedResults

MOST_FINDINGS = 4  # of one code and fate; review.toml has an item for each
FATES = ("new", "changed", "unchanged", "hidden", "gone")


def changes(reviewed: ReviewedResults, words: Words) -> Blocks:
    """The section, if there is a previous submission."""
    if reviewed.changes:
        words = words.of(CHANGES)
        yield from _cells(reviewed.changes, words)
        yield from _findings(reviewed.changes, words)
        yield from _rankings(reviewed.changes, words)


def _cells(changes: Changes, words: Words) -> Blocks:
    analyzed = {block.key for block in changes.cells if not block.restated_as}
    blocks = [b for b in changes.cells if not (b.restated_as and b.key in analyzed)]
    cells = sum(block.runs.size for block in blocks)
    yield words.text(
        "opening",
        previous=changes.old.name,
        version=changes.old.evidence.submission.declaration.version,
        cells=cells,
        restated=sum(block.runs.size for block in changes.cells) - cells,
        secret=changes.secret_cells,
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
        for block in blocks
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
    """Every ranking of the lead output, and those of the others that moved."""
    if not changes.ranks:
        return
    yield words.heading("rankings.heading")
    for output, of_output in groupby(changes.ranks, lambda rank: rank.output):
        ranks, is_lead = list(of_output), output == changes.new.standard.lead
        suffix, said = "" if is_lead else f"-{slug(output)}", words.of(CHANGES, output)
        rankings = [list(own) for _, own in groupby(ranks, lambda r: (r.scenario, r.measure))]
        rows = [_order(own, said) for own in rankings if is_lead or any(r.moved for r in own)]
        columns = said.columns(scenario=None, measure=None, before=None, now=None, movement=None)
        name = f"changed-rankings{suffix}"
        yield from said.table("rankings.table", name, columns, rows, is_lead=is_lead)
        rows = [
            [said.scenario(rank.scenario), _label(rank, said), rank.factor, rank.old, rank.new]
            for rank in ranks
            if rank.moved
        ]
        columns = said.columns(scenario=None, measure=None, factor=None, before=amount, now=amount)
        yield from said.table("rankings.values", f"changed-ranks{suffix}", columns, rows, "narrow")


def _order(ranks: Sequence[RankChange], words: Words) -> list[object]:
    """The row for one ranking: the factors in their old order and their new, and which moved."""
    before = sorted((rank for rank in ranks if rank.old_rank > 0), key=lambda rank: rank.old_rank)
    now = [rank for rank in ranks if rank.new_rank > 0]
    moved = [rank for rank in ranks if rank.moved]
    movement = words("rankings.movement", before=before, now=now, moved=moved)
    orders = [", ".join(rank.factor for rank in side) for side in (before, now)]
    place = [words.scenario(ranks[0].scenario), _label(ranks[0], words)]
    return [*place, *orders, Marked(movement) if moved else movement]


def _label(rank: RankChange, words: Words) -> str:
    key = f"measures.{rank.measure.name}"
    return words(key) if key in words else rank.measure.label
