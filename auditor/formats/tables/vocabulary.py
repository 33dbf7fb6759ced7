"""The words by which tables mark units, summary rows, run numbers, times and weights."""

import re
from collections.abc import Collection

from auditor.domain.spelling import fold
from auditor.formats.tables.model import split_unit
from auditor.formats.tables.numbers import is_word

_UNITS = """
    - $ % k$ m$ $k $m $000 usd eur gbp dollars thousands millions percent pct fraction ratio count
    unitless dimensionless none unit units m km cm mm um nm ft feet in inch inches mi miles nmi m2
    m3 km2 ft2 sqft ha acres l ml gal mph kph kmh kt kts kn knots s sec seconds min minutes h hr
    hrs hours d days weeks months yr yrs years g mg kg t tons tonnes lb lbs n pa hpa kpa mpa gpa
    mb mbar bar psi psf atm k c f degc degf deg degrees rad j kj mj w kw mw kwh v hz rpm ppm ppb
    mol cfs cms db
""".split()  # noqa: SIM905
_COMPOUND_UNIT = re.compile(r"\(.*\)|\[.*\]|\S{1,8} ?(/|\^| per ) ?\S{1,12}|.*[°²³µ€£].*")
_SUMMARY = re.compile(
    r"((grand|sub|column|overall|sample)[ _-]?)?(totals?|sums?|means?|averages?|avg|medians?|"
    r"max(imum)?|min(imum)?|sd|std|st(d|andard)?[ ._]*(dev(iation)?|err(or)?)|var(iance)?|count|"
    r"range|cv|overall|summary|skew(ness)?|kurtosis|iqr|"
    r"([\d.]+(st|nd|rd|th|%)? ?)?(percentile|quantile|quartile)( [\d.]+%?)?)"
    r"\.?( of .*| all| values?| row| \(.*\))? ?[:=]?",
    re.IGNORECASE,
)
_NUMBER = r"(id|no|nr|num|number|index|idx)?"
_IDENTIFIER = re.compile(
    rf"(run|eval(uation)?|sample|case|row|vector|sim(ulation)?|trial|obs|experiment|job)?{_NUMBER}"
    r"|unnamed\d+"
)
_REPEAT = re.compile(
    r"(run|rep(l|licate|lication|etition|eat)?|(random|rng)?seed|trial|trajectory|realization)"
    + _NUMBER
)
_TIME = re.compile(
    r"t|(sim|model|elapsed)?time(step|stamp|index|[shd]|sec|min|hr|hours|days)?|date(time)?"
    r"|(second|minute|hour|day|week|month|quarter|year|step|tick|period)s?|hr|yr"
)
_WEIGHT = re.compile(r".*(weight|probabilit(y|ie)|likelihood)s?|(w|wt|wgt|p|prob)s?")
_TOTAL = re.compile(r"(.* )?(grand|sub)?[ _-]?totals?:?", re.IGNORECASE)
_STATUS = re.compile(r"(exit|return|error)(code|status|flag)|converged|success(ful)?|succeeded")
_FAILURE = re.compile(r"fail(ed|ure)|error|crash(ed)?|abort(ed)?|diverged|timeout|timedout")
# The first of each pair is coded 0.
_OPPOSITES = (
    ("false", "true"), ("no", "yes"), ("off", "on"), ("f", "t"), ("n", "y"), ("low", "high"),
    ("absent", "present"), ("without", "with"), ("fail", "pass"), ("disabled", "enabled"),
)  # fmt: skip


def is_unit(text: str) -> bool:
    """Whether it is a common unit, or is written as units are: `m/s`, `[ksi]`."""
    return text.casefold() in _UNITS or bool(_COMPOUND_UNIT.fullmatch(text))


def is_summary_label(text: str) -> bool:
    """Whether it heads a row that sums up the others: `Total`, `Mean`, `Std. dev.`."""
    return bool(_SUMMARY.fullmatch(text))


def is_identifier_name(name: str) -> bool:
    """Whether a column of this name usually numbers the runs: `run`, `eval_id`, or no name."""
    return bool(_IDENTIFIER.fullmatch(fold(name)))


def is_total_label(text: str) -> bool:
    """Whether it heads a total or a subtotal, such as `Frame total`."""
    return bool(_TOTAL.fullmatch(text))


def is_repeat_name(name: str) -> bool:
    """Whether a column of this name numbers runs even if its numbers repeat: `rep`, `seed`."""
    return bool(_REPEAT.fullmatch(fold(name)))


def ends_in_id(name: str) -> bool:
    """Such as `storm_id` or `EventID`, but not `grid`."""
    return bool(re.search(r"[ _.-](?i:id)$|[a-z]I[Dd]$", name))


def is_failure_word(text: str) -> bool:
    """Whether a model could write it for a run that failed: `error`, `crashed`."""
    return bool(_FAILURE.fullmatch(fold(text)))


def is_status(name: str, labels: Collection[str]) -> bool:
    """Whether a column tells the runs that failed from those that did not."""
    return bool(_STATUS.fullmatch(fold(name))) or any(map(is_failure_word, labels))


def is_time_name(name: str) -> bool:
    """Whether a column of this name could be a time series' clock: `day`, `time (s)`."""
    return bool(_TIME.fullmatch(fold(split_unit(name)[0])))


def is_weight_name(name: str) -> bool:
    """Whether a column of this name could hold the runs' probabilities."""
    return bool(_WEIGHT.fullmatch(fold(name)))


def is_label(text: str) -> bool:
    """Whether a cell could be a factor's label. `none` is one, as in a choice of shutters."""
    return is_word(text) or text.casefold() == "none"


def opposite_pair(labels: Collection[str]) -> tuple[str, ...]:
    """The pair, such as `no` and `yes`, that these labels are taken from; or nothing."""
    spellings = {label.casefold(): label for label in labels}
    for pair in _OPPOSITES:
        if spellings and spellings.keys() <= set(pair):
            return tuple(spellings.get(word, word) for word in pair)
    return ()


def in_usual_order(labels: Collection[str]) -> tuple[str, ...]:
    """`no` before `yes`, `none` before all, and otherwise by the alphabet."""
    if len(labels) == 2 and (pair := opposite_pair(labels)):
        return pair
    return tuple(sorted(labels, key=lambda text: (text.casefold() != "none", text.casefold())))
