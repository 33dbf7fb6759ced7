"""`report.docx`: our share of the nine parts of the team's report, which is a public record."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from auditor.domain.checklist import Served
from auditor.domain.review import Item
from auditor.dossier.document import Block, Document, Heading, Text
from auditor.dossier.words import Words
from auditor.formats.writing import write_text
from auditor.review.checklist import served
from auditor.review.contents import report_contents
from auditor.review.letter import MOST_EVIDENCE, add_request, wording, words_about
from auditor.review.read_back import require_no_secrets
from auditor.review.requests import Request, numbered_requests
from auditor.review.reviewed import ReviewedResults
from auditor.review.sections import record
from auditor.review.sections.checklist import checklist
from auditor.review.verdicts import standards_of
from auditor.review.word_file import WordFile, paragraphs_of, verbatim

MOST_FILES = 60  # about two pages; the public edition's provenance.json has all
HASH_DIGITS = 16


def write_team_report(
    path: Path,
    reviewed: ReviewedResults,
    provenance: Mapping[str, Any],
    *,
    final: bool = False,
    modeler: str = "",
    letters: Sequence[Path] = (),
    templates: Path | None = None,
    workers: int = 1,
) -> list[str]:
    """Write the team's report, and return the highlighted blanks that it leaves.

    Parameters
    ----------
    path : Path
        It is written only once its text, and its figures', was read back for trade secrets.
    reviewed : ReviewedResults
        Those of the public edition.
    provenance : mapping
        That edition's `provenance.json`, which lists the files that were reviewed.
    final : bool, default False
        Otherwise every page is marked as a draft.
    modeler : str, optional
        The modeler's name, in place of any that the filing gives.
    letters : sequence of Path, optional
        The letter and its addenda, as sent. They are copied only if nothing is marked.
    templates : Path, optional
        A `--templates` folder, with words or a letterhead.
    workers : int, default 1

    Returns
    -------
    list of str
        Each blank, after the heading that it stands under.

    Raises
    ------
    UsageError
        If a marked word would be published.
    """
    if not reviewed.review.is_public:
        raise ValueError("The team's report is made from the results of the public edition.")
    public = report_contents(
        reviewed, provenance, {}, has_pages=True, templates=None, workers=workers
    )
    document = public.document
    if templates and document.reworded:
        document = document.reworded(templates)
    is_reduced = reviewed.review.is_reduced
    words = words_about(reviewed, "team_report", templates).given(final=final, hidden=is_reduced)
    if modeler:
        words = words.given(modeler=verbatim(modeler))
    file = WordFile(words("title"), words("mark"), words, templates)
    report = _Report(file, reviewed, document, public.provenance, letters, words, is_reduced)
    for key in ("date", "modeler", "subject", "opening"):
        report.say(key)
    for number, (name, add_part) in enumerate(PARTS.items(), 1):
        file.heading(f"{number}. {words(f'{name}.title')}", 1)
        add_part(report)
    with tempfile.TemporaryDirectory(dir=path.parent) as name:
        trial = Path(name)
        file.save(trial / path.name)
        write_text(trial / f"the figures of {path.name}", "\n".join(file.drawn))
        require_no_secrets(trial, reviewed.review)
        path.write_bytes((trial / path.name).read_bytes())
    return file.blanks


@dataclass(frozen=True, eq=False)
class _Report:
    """The file, and the public material that goes into it."""

    file: WordFile
    reviewed: ReviewedResults
    document: Document
    provenance: Mapping[str, Any]
    letters: Sequence[Path]
    words: Words
    is_reduced: bool

    def say(self, key: str, style: str = "Body Text", **values: Any) -> None:
        self.file.ours(self.words(key, **values), style)

    @cached_property
    def requests(self) -> list[Request]:
        """Those that were sent, settled or not, and those that are open; by number."""
        review, points = self.reviewed.review, self.reviewed.points
        return sorted(numbered_requests(review, points, settled=True), key=lambda r: r.number)

    def number(self, request: Request) -> int | None:
        """An unsent one has that of the first letter's draft, if this is all that draft holds."""
        is_first_draft = not (self.reviewed.review.removed_ids or self.requests[0].is_sent)
        return request.number if request.is_sent or is_first_draft else None

    @property
    def removed_numbers(self) -> list[int]:
        """Those of the sent requests of which nothing is left."""
        shown = {request.number for request in self.requests if request.is_sent}
        return sorted(self.reviewed.review.removed_numbers - shown)

    def section(self, name: str) -> Sequence[Block]:
        """The blocks of one section of the public edition; none if it has no such section."""
        return next((one.blocks for one in self.document.sections if one.name == name), ())

    def record_of(self, item: Item) -> list[Text]:
        """Its standing, and then its evidence and words, as the dossier gives them."""
        return list(record.item_record(item, None, self.reviewed, self.words.of("review")))


def _participants(report: _Report) -> None:
    report.say("participants.team", reviewers=list(map(verbatim, report.reviewed.review.reviewers)))
    report.say("participants.modeler")


def _revisions(report: _Report) -> None:
    report.say("revisions.text")
    if "previous" in report.provenance.get("companions", {}):
        report.say("revisions.resubmitted")


def _deficiencies(report: _Report) -> None:
    review, words = report.reviewed.review, report.words
    errors = {f.id for f in report.reviewed.results.evidence.findings if f.is_open_error}
    errors |= {item.id for item in review.unchecked_errors}
    items = [item for item in review.items if item.kind == "deficiency"]
    items.sort(key=lambda item: (item.number is None, item.number))
    unresolved = sum(item.is_open or item.id in errors for item in items)
    report.say("deficiencies.text", count=len(items), open=unresolved)
    if review.removed:
        report.say("deficiencies.hidden")
    numbers = {i.id: str(report.number(r) or "") for r in report.requests for i in r.items}
    rows = [
        [numbers.get(i.id, ""), i.raised or i.request or i.id, report.record_of(i)[0].text]
        for i in items
    ]
    columns = words.columns(request=None, matter=None, standing=None)
    columns[0] = replace(columns[0], optional=True)
    report.file.blocks(words.table("deficiencies.table", "deficiencies", columns, rows))


def _letter(report: _Report) -> None:
    """A letter as sent may quote anything, so it is copied only if nothing is marked."""
    copies = [] if report.is_reduced else list(map(paragraphs_of, report.letters))
    if copies and all(copies):
        for number, paragraphs in enumerate(copies):
            report.file.heading(report.words("letter.copy", number=number), 2)
            report.file.quote(paragraphs)
        return
    sent = [request for request in report.requests if request.is_sent]
    shown = {request.number: request for request in sent or filter(report.number, report.requests)}
    report.say("letter.sent" if sent else "letter.unsent" if shown else "letter.none")
    for number in sorted({*shown, *report.removed_numbers}):
        if number in shown:
            add_request(report.file, shown[number], report.words)
        else:
            report.file.text(report.words("letter.removed"), f"{number}.", "Request")
    report.say("letter.attach")


def _standards(report: _Report) -> None:
    review, standard = report.reviewed.review, report.reviewed.results.standard
    if review.summary:
        report.file.text(review.summary, report.words.of("review")("summary"))
    whole = Served.model_construct(id="", title=standard.title or standard.name)
    standards = served(standard) or [whole]
    for one in standards:
        words = report.words.given(id=verbatim(one.id), about=verbatim(one.title))
        _Chapter(replace(report, words=words), one, standards).add()
    for section in report.document.sections:
        if section.name == "required":
            report.file.heading(section.title, 2)
            report.file.blocks(section.blocks)


@dataclass(frozen=True, eq=False)
class _Chapter:
    """What stands under one standard. What bears on several is given in full under the first."""

    report: _Report
    standard: Served
    standards: Sequence[Served]

    def add(self) -> None:
        report = self.report
        report.file.heading(report.words("standards.name"), 2)
        self._verdict()
        for key, add_part in {
            "requests": self._requests,
            "worked": self._worked_through,
            "material": self._material,
            "challenge": self._challenge,
            "dissent": self._dissent,
        }.items():
            report.file.heading(report.words(f"standards.{key}"), 3)
            add_part()

    def _homes(self, *ids: str) -> list[Served]:
        own = [one for name in ids for one in standards_of(name, self.standards)]
        return [one for one in self.standards if one in own]

    def _sorted_out(self, entries: Iterable[tuple[Any, str, Sequence[str]]]) -> Iterator[Any]:
        """Of entries with a name and items' ids, those to give here. Then says where others are."""
        elsewhere: dict[str, list[str]] = {}
        for entry, name, ids in entries:
            first, *others = self._homes(*ids)
            if first == self.standard:
                yield entry
            elif self.standard in others:
                elsewhere.setdefault(first.id, []).append(verbatim(name))
        for place, names in elsewhere.items():
            self.report.say("standards.shared", first=verbatim(place), names=names)

    def _verdict(self) -> None:
        review, evidence = self.report.reviewed.review, self.report.reviewed.results.evidence
        own = tuple(item for item in review.items if self.standard in self._homes(item.id))
        for name in [self.standard.id, *([] if self.standard.id else review.verdicts)]:
            verdict = review.verdict(name)
            said = replace(review, items=own).in_words(verdict)
            self.report.say(
                "standards.verdict", "Verdict", id=verbatim(name), verdict=verdict, said=said
            )
        errors = [f.id for f in evidence.findings if f.is_open_error]
        if count := sum(self.standard in self._homes(name) for name in errors):
            self.report.say("standards.errors", count=count)

    def _requests(self) -> None:
        report, words = self.report, self.report.words
        entries = [
            (
                request,
                words("standards.request", number=n)
                if (n := report.number(request))
                else request.items[0].id,
                [item.id for item in request.items],
            )
            for request in report.requests
        ]
        if not any(self.standard in self._homes(*ids) for *_, ids in entries):
            report.say("standards.no_requests")
        for request in self._sorted_out(entries):
            number = report.number(request)
            lead = f"{number}." if number else "\N{BULLET}"
            report.file.text(wording(request, words), lead, "Request", keep_with_next=True)
            shown = [i for j, i in enumerate(request.items) if j < MOST_EVIDENCE or i.has_words]
            for item in shown:
                point = report.reviewed.points.get(item.id)
                raised = point.evidence if point and point.evidence else item.raised
                self._item(replace(item, request="", sent="", raised=raised), "Evidence")
            if more := len(request.items) - len(shown):
                report.say("standards.more", "Evidence", count=more)
            if not number:
                report.say("standards.not_sent", "Evidence")
            if request.is_sent and not any(i.response or i.no_longer_raised for i in request.items):
                report.say("standards.no_response", "Evidence", number=number)

    def _worked_through(self) -> None:
        report = self.report
        report.say("standards.recomputed")
        asked = {item.id for request in report.requests for item in request.items}
        items = [
            item
            for item in report.reviewed.review.items
            if item.id not in asked and (item.is_touched or item.no_longer_raised)
        ]
        for item in self._sorted_out((item, item.id, [item.id]) for item in items):
            self._item(item, "Review Item")
        report.say("standards.account")

    def _item(self, item: Item, style: str) -> None:
        standing, *rest = self.report.record_of(replace(item, dissent=""))
        self.report.file.text(standing.text, f"{standing.lead}:", style, keep_with_next=bool(rest))
        self.report.file.blocks(rest, "Evidence")

    def _material(self) -> None:
        reviewed = self.report.reviewed
        homes = {line.id: self._homes(line.id) for line in reviewed.checklist}
        own = [line for line in reviewed.checklist if homes[line.id][0] == self.standard]
        self.report.file.blocks(checklist(replace(reviewed, checklist=own), self.report.words))
        for first in dict.fromkeys(h[0].id for h in homes.values() if self.standard in h[1:]):
            self.report.say("standards.shared_lines", first=verbatim(first))
        self.report.say("standards.no_lines")

    def _challenge(self) -> None:
        made = self.report.section("challenge")
        blocks = [Text("", block.text) if isinstance(block, Heading) else block for block in made]
        self.report.file.blocks(blocks or [self.report.words.text("standards.no_challenge")])

    def _dissent(self) -> None:
        items = [item for item in self.report.reviewed.review.items if item.dissent.strip()]
        own = [item for item in items if self.standard in self._homes(item.id)]
        for item in own:
            self.report.file.text(item.dissent, f"{item.id}:")
        if not own:
            self.report.say("standards.no_dissent")


def _material(report: _Report) -> None:
    words, read = report.words, report.provenance
    report.say("material.inputs")
    parts = [(words("material.filing"), part) for part in read["submissions"]]
    others = read.get("companions", {}).items()
    parts += [(words.of("review")(f"roles.{role}"), part) for role, part in others]
    rows = [
        [role, name, sha256[:HASH_DIGITS]]
        for role, part in parts
        for name, sha256 in part["files"].items()
    ]
    columns, more = words.columns(role=None, file=None, sha256=None), len(rows[MOST_FILES:])
    report.file.blocks(
        words.table("material.table", "files", columns, rows[:MOST_FILES], more=more)
    )
    report.say("material.other")


def _closed_meeting(report: _Report) -> None:
    review = report.reviewed.review
    report.say("closed.text" if report.is_reduced else "closed.none")
    for number in range(1, len(review.removed) + 1):
        report.say("closed.item", "Evidence", number=number)
    if report.is_reduced:
        report.say("closed.other", "Evidence")


def _length(report: _Report) -> None:
    report.say("length.text")


def _removed(report: _Report) -> None:
    review = report.reviewed.review
    if not report.is_reduced:
        report.say("removed.none")
        return
    report.say("removed.text")
    report.say("removed.items", count=len(review.removed))
    report.say("removed.factors", count=len(review.removed_factors))
    report.say("removed.sections", names=list(map(verbatim, review.trade_secret_sections)))
    if numbers := report.removed_numbers:
        report.say("removed.requests", numbers=list(map(str, numbers)))


PARTS: dict[str, Callable[[_Report], None]] = {
    "participants": _participants,
    "revisions": _revisions,
    "deficiencies": _deficiencies,
    "letter": _letter,
    "standards": _standards,
    "material": _material,
    "closed": _closed_meeting,
    "length": _length,
    "removed": _removed,
}
