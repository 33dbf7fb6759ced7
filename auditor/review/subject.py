"""Whom and what a review is about, so that it is never given with another modeler's filing."""

import logging
import re
from collections.abc import Iterable
from dataclasses import asdict, replace

from auditor.domain.review import Item, Review, Subject
from auditor.domain.spelling import fold, shortened
from auditor.errors import UsageError
from auditor.fitting.evidence import Evidence
from auditor.formats.layouts import layout_of
from auditor.formats.submissions import Reading
from auditor.review.fingerprints import digest
from auditor.review.items import FINDINGS, SUMMARY, Point, section_of
from auditor.review.writing import ABOUT

# The parts of a name that one modeler may add, drop or change from one filing to the next.
_INCIDENTAL = re.compile(
    r"(?i)(?<![a-z\d])(?:(?:v|ver|version|rev|revision|release)[-_. ]*\d+[a-z]?(?:\.\w+)*"
    r"|\d+(?:\.\d\w*)+|20\d\d|revised|corrected|resubmission|resubmitted"
    r"|the|and|inc|incorporated|llc|ltd|limited|corp|corporation|co|company)(?![a-z\d])"
)

log = logging.getLogger("auditor")


def subject_of(reading: Reading) -> Subject:
    """What a filing tells of whose it is, with its standard and a digest of its values."""
    submission, standard = reading.submission, reading.inputs.standard
    files = [*(values.file for values in submission.values.values()), *submission.refused]
    return Subject(
        modeler=submission.declaration.modeler,
        model=submission.declaration.model,
        file_code=layout_of(standard).modeler_code(files),
        standard=standard.name,
        filing=digest("", Evidence(reading.inputs, submission), submission.values),
    )


def same_modeler(one: Subject, other: Subject) -> bool | None:
    """Tell whether two filings, or a review and a filing, are of one modeler.

    The modelers' names decide if both have one. Otherwise the models' names and the codes in the
    files' names must agree, wherever both have them. Case, punctuation, a version number and a
    company's legal form count for nothing.

    Parameters
    ----------
    one, other : Subject
        From `subject_of`, or a review's `about`.

    Returns
    -------
    bool or None
        None if they have no name to compare and are not the very same values.
    """
    pairs = [(one.model, other.model), (one.file_code, other.file_code)]
    if one.modeler and other.modeler:
        pairs = [(one.modeler, other.modeler)]
    if agreeing := [_core(a) == _core(b) for a, b in pairs if a and b]:
        return all(agreeing)
    return True if one.filing and one.filing == other.filing else None


def _core(name: str) -> str:
    return fold(_INCIDENTAL.sub(" ", name)) or fold(name)


def require_own_filing(review: Review, reading: Reading, previous: Reading | None = None) -> None:
    """Raise UsageError if the review is about another modeler or standard than this filing."""
    about, filed = review.about, subject_of(reading)
    # `auditor run` names a model after its folder, and a resubmission has another folder.
    is_unnamed = any(source.path.resolve().parent.name == filed.model for source in reading.sources)
    if previous and is_unnamed and same_modeler(about, subject_of(previous)):
        filed = replace(filed, model="")
    if same_modeler(about, filed) is False or about.standard not in ("", filed.standard):
        line = next((line for key, line in review.lines.items() if key.startswith(ABOUT)), None)
        raise UsageError(
            f"{review.place(line)}: this review is about {about}, and the "
            f"filing is that of {filed}. Give this filing's own review, or none. If only a name "
            "has changed, delete the review's about_ lines."
        )


def with_subject(
    review: Review, reading: Reading, previous: Reading | None, points: Iterable[Point]
) -> Review:
    """The review as one about this filing. Warns if nothing shows that it was so before.

    `points` are those raised on this filing and on the previous one.
    """
    if review.as_recorded:
        return review
    filed = subject_of(reading)
    earlier = subject_of(previous) if previous else Subject()
    if same_modeler(earlier, filed) is False:
        log.warning("--previous is the filing of %s, and this is that of %s.", earlier, filed)
    items = review.by_id
    has_sign = (
        (not review.items and Review().includes(review))  # it is blank
        or any(same_modeler(review.about, subject) for subject in (filed, earlier))
        or any(_is_made_on(items[point.id], point) for point in points if point.id in items)
    )
    if not has_sign:
        log.warning(
            "%s shows no sign of being about this filing, which is that of %s. Make sure that it "
            "is the right review: the one that is written now says that it is.",
            shortened(review.file, 80),
            filed,
        )
    known = {key: value for key, value in asdict(filed).items() if value}
    return replace(review, about=replace(review.about, **known))


def _is_made_on(item: Item, point: Point) -> bool:
    """Whether an item is on a point's very evidence. Any filing may raise the routine ones."""
    if point.is_routine or section_of(point.id) not in (FINDINGS, SUMMARY):
        return False
    if not item.fingerprint and not item.raised:
        return bool(point.code)
    cites_the_same = item.raised == point.text and bool(re.search(r"\d\.\d|\d%", point.text))
    return item.fingerprint == point.fingerprint or cites_the_same
