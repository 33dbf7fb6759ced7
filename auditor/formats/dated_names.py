"""The date that a revised file has in its name, and the latest of several versions of a file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from auditor.domain import codes
from auditor.domain.findings import Finding
from auditor.domain.spelling import fold, listed, shortened
from auditor.formats.sources import TABLE_SUFFIXES, Source

_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
_NAMED = "(?P<m>" + "|".join([*_MONTHS, "Sept", *(name[:3] for name in _MONTHS)]) + ")"
_YEAR, _FULL_YEAR = r"(?P<y>20\d\d|[2-9]\d)", r"(?P<y>20\d\d)"
_DAY, _GAP = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"[-_., ]*"
_ORDERS = ("mdy", "ymd", "dmy")  # as the form's users write a date of digits, the likeliest first


def _in_digits(order: str, year: str) -> list[str]:
    """Patterns for a date of digits in this order: with one kind of separator, and with none."""
    first, second, third = (year if part == "y" else rf"(?P<{part}>\d\d?)" for part in order)
    packed = f"{first}{second}{third}".replace(r"\d?", r"\d")
    return [f"{first}(?P<gap>[-_. ]){second}(?P=gap){third}", packed]


# Each pattern has the orders under which it is read. Some can be read in one way only.
_SPELLINGS = [
    (re.compile(rf"(?i){pattern}(?!(?<=\d)\d)"), orders)
    for patterns, orders in (
        *((_in_digits(order, _YEAR), (order,)) for order in _ORDERS),
        (_in_digits("ymd", _FULL_YEAR), _ORDERS),
        ([_GAP.join((_DAY, _NAMED, _YEAR)), _GAP.join((_FULL_YEAR, _NAMED, _DAY))], _ORDERS),
        ([rf"{_NAMED}{_GAP}{_DAY}(?:[-_., ]+|(?=20\d\d)){_YEAR}"], _ORDERS),
    )
    for pattern in patterns
]
_WORD, _MARKS = r"(?i:revis(?:ed|ion)|rev|updated|dated)", r"[-_.,()\[\] ]*"
_BEFORE = re.compile(rf"{_MARKS}(?:(?:(?<![a-z])|(?=[A-Z])){_WORD}{_MARKS})?$")
_AFTER = re.compile(rf"^{_MARKS}(?:{_WORD}(?![a-z]){_MARKS})?")


@dataclass(frozen=True)
class DatedName:
    """A file's name without its suffix, split into the name proper and its date."""

    stem: str
    dates: dict[str, date] = field(default_factory=dict)
    """By each order of month, day and year in which it is a date; empty if it has none."""


@lru_cache(maxsize=1024)
def dated(stem: str) -> DatedName:
    """Split off the last date in a name, with a word such as "revised" beside it.

    Examples
    --------
    >>> dated("ABC25_rev_Feb-19-2027_SA").stem, dated("ABC25UA_2_021927").dates
    ('ABC25_SA', {'mdy': datetime.date(2027, 2, 19)})
    """
    readings = list(_readings(stem))
    if not readings:
        return DatedName(stem)
    # The digits before a date may be the form's year or a sheet's number.
    start, end = max((span for span, _, _ in readings), key=lambda span: (span[1], -span[0]))
    dates = {order: day for span, order, day in readings if span == (start, end)}
    parts = _BEFORE.sub("", stem[:start], 1), _AFTER.sub("", stem[end:])
    return DatedName("_".join(filter(None, parts)), dates)


def _readings(stem: str) -> Iterator[tuple[tuple[int, int], str, date]]:
    """Every place at which the name reads as a date, with the order and the date."""
    names = [name[:3].lower() for name in _MONTHS]
    for pattern, orders in _SPELLINGS:
        for found in filter(None, (pattern.match(stem, start) for start in range(len(stem)))):
            with suppress(ValueError):
                month = found["m"].lower()
                number = int(month) if month.isdigit() else 1 + names.index(month[:3])
                day = date(2000 + int(found["y"]) % 100, number, int(found["d"]))
                yield from ((found.span(), order, day) for order in orders)


def superseded(sources: Sequence[Source]) -> tuple[set[Source], list[Finding]]:
    """The files of which there is a version with a later date, and a note on each such choice.

    A file with no date is the original. Files with the same latest date are all kept.
    """
    versions: dict[tuple[str, str], list[Source]] = {}
    for source in sources:
        kind = "table" if source.suffix in TABLE_SUFFIXES else source.suffix
        versions.setdefault((fold(dated(source.stem).stem), kind), []).append(source)
    old, notes = set(), []
    for (name, kind), files in versions.items():
        days = dict(zip(files, _dates([dated(source.stem) for source in files]), strict=True))
        latest = max(files, key=days.__getitem__)
        day = days[latest]
        if earlier := [source for source in files if days[source] < day]:
            old.update(earlier)
            message = (
                f"It is dated {_MONTHS[day.month - 1]} {day.day}, {day.year}, and was used as the "
                f"later version, in place of {listed(shortened(s.name, 80) for s in earlier)}."
            )
            notes.append(codes.LAYOUT(message, latest.name, subject=f"{name}:{kind}:date"))
    return old, notes


def _dates(names: Sequence[DatedName]) -> list[date]:
    """Each name's date, in the first order that suits them all, or else in its own first."""
    shared = [order for order in _ORDERS if all(order in n.dates for n in names if n.dates)]
    return [
        next((name.dates[order] for order in (*shared, *_ORDERS) if order in name.dates), date.min)
        for name in names
    ]
