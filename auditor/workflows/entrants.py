"""The submissions in a comparison: what each is called, and the order in which they are listed."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_uppercase

from auditor.analysis import blinding
from auditor.analysis.results import Results
from auditor.checks.catalog import check
from auditor.domain.review import Item, Review
from auditor.domain.standard import Standard
from auditor.errors import UsageError
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import Reading
from auditor.review.overruling import judge_of
from auditor.workflows.provenance import Hashes


@dataclass(frozen=True)
class Judgments:
    """What a submission's case brings to a comparison."""

    modeler: str
    overruled: Mapping[str, str]
    """By id, the fingerprint of each finding that was accepted or dismissed."""
    drop_failed_runs: bool
    failed_values: Sequence[float]

    def applied(self, reading: Reading) -> Evidence:
        """The findings on a filing. One with no name of its own is called after the modeler."""
        items = [
            Item(name, status="accepted", note="-", raised="-", fingerprint=fingerprint)
            for name, fingerprint in self.overruled.items()
        ]
        name = reading.submission.declaration.model or self.modeler
        return check(
            replace(reading, submission=replace(reading.submission, name=name)),
            drop_failed_runs=self.drop_failed_runs,
            failed_values=tuple(self.failed_values),
            judge=judge_of(Review(items=tuple(items))),
        )


@dataclass(frozen=True)
class Entrant:
    """One submission, with its results and the hashes of its files."""

    path: Path
    name: str
    results: Results
    files: Hashes

    @property
    def fingerprint(self) -> str:
        """A digest of its numbers, which gives an order that owes nothing to any name."""
        return blinding.fingerprint(self.results.evidence.submission)


def named_apart(given: list[Entrant]) -> list[Entrant]:
    """Sorted by name. Models of one name are told apart by version, by folder, or by a number."""
    entrants = sorted(given, key=lambda entrant: (entrant.fingerprint, entrant.path.name))
    for suffix in (_version, _folder, _number):
        entrants = list(_suffixed(entrants, suffix))
    entrants.sort(key=_natural_order)
    return [replace(e, results=blinding.renamed(e.results, e.name)) for e in entrants]


def _version(entrant: Entrant, number: int) -> str:
    return entrant.results.evidence.submission.declaration.version


def _folder(entrant: Entrant, number: int) -> str:
    folder = entrant.path.resolve().name
    return f"({folder})" if folder != entrant.name else ""


def _number(entrant: Entrant, number: int) -> str:
    return f"({number})"


def _suffixed(entrants: list[Entrant], suffix: Callable[[Entrant, int], str]) -> Iterator[Entrant]:
    """Namesakes get the suffix, if it is not the same for them all."""
    namesakes = defaultdict(list)
    for entrant in entrants:
        namesakes[entrant.name].append(entrant)
    for name, group in namesakes.items():
        suffixes = [suffix(entrant, number) for number, entrant in enumerate(group, 1)]
        for entrant, own in zip(group, suffixes, strict=True):
            yield replace(entrant, name=f"{name} {own}".strip() if len(set(suffixes)) > 1 else name)


def _natural_order(entrant: Entrant) -> str:
    """Version 9 comes before version 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), entrant.name.casefold())


def blinded(entrants: list[Entrant], focus: str | None, issued: Standard) -> dict[str, Entrant]:
    """By the name that is shown: the focus first, if there is one, then Model A, Model B..."""
    shown = {}
    if focus:
        chosen = _focus(entrants, focus)
        shown[chosen.name] = chosen
    others = [entrant for entrant in entrants if entrant.name not in shown]
    others.sort(key=lambda entrant: (entrant.fingerprint, sorted(entrant.files.values())))
    labels = [label for letter in ascii_uppercase if (label := f"Model {letter}") not in shown]
    shown |= dict(zip(labels, others, strict=False))
    return {
        name: replace(entrant, results=blinding.blinded(entrant.results, name, issued))
        for name, entrant in shown.items()
    }


def _focus(entrants: list[Entrant], focus: str) -> Entrant:
    by_name = [e for e in entrants if focus == e.name]
    by_path = [e for e in entrants if focus in (e.path.name, e.path.stem, str(e.path))]
    chosen = by_name or by_path
    if len(chosen) != 1:
        raise UsageError(f"--focus must name one of: {', '.join(e.name for e in entrants)}.")
    return chosen[0]
