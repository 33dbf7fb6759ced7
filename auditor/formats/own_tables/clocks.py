"""Times that are written as text. Each reader raises ValueError if the labels are not its kind."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_US_FORMS = [
    f"%m/%d/{year}{time}"
    for year in ("%Y", "%y")
    for time in ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
]


def _days_from_first(dates: Sequence[datetime]) -> list[float]:
    first = min(dates)
    return [(date - first) / timedelta(days=1) for date in dates]


def _iso_dates(labels: Sequence[str]) -> list[float]:
    return _days_from_first([datetime.fromisoformat(label) for label in labels])


def _us_dates(labels: Sequence[str]) -> list[float]:
    for form in _US_FORMS:
        try:
            return _days_from_first([datetime.strptime(label, form) for label in labels])
        except ValueError:
            continue
    raise ValueError("not month/day/year")


def _hours(labels: Sequence[str]) -> list[float]:
    """Such as `06:30`, or `36:00:00` since the start."""
    if not all(re.fullmatch(r"\d+(:\d\d){1,2}", label) for label in labels):
        raise ValueError("not hours and minutes")
    parts = (label.split(":") for label in labels)
    return [sum(int(part) / 60**place for place, part in enumerate(own)) for own in parts]


def _months(labels: Sequence[str]) -> list[float]:
    return [_MONTHS.index(label[:3].casefold()) + 1 for label in labels]


def _numbered(labels: Sequence[str]) -> list[float]:
    """Such as `day 3`, `Q1` or `6h`: the same words about one number."""
    parts = [re.split(r"(\d+(?:\.\d+)?)", label) for label in labels]
    if len({(before, after) for before, _, after in parts}) > 1:
        raise ValueError("the words differ")
    return [float(number) for _, number, _ in parts]


# With the unit of what each gives; none if the column's name is the unit.
CLOCKS = (
    (_iso_dates, "day"),
    (_us_dates, "day"),
    (_hours, "hour"),
    (_months, "month"),
    (_numbered, ""),
)
