"""The words by which tables mark units, summary rows and run numbers."""

import re

from auditor.domain.spelling import fold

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
    r"range|cv)\.?( of .*| all)? ?[:=]?",
    re.IGNORECASE,
)
_IDENTIFIER = re.compile(
    r"(run|eval(uation)?|sample|case|row|vector|sim(ulation)?|trial|obs|experiment|job)?"
    r"(id|no|nr|num|number|index|idx)?|unnamed\d+"
)


def is_unit(text: str) -> bool:
    """Whether it is a common unit, or is written as units are: `m/s`, `[ksi]`."""
    return text.casefold() in _UNITS or bool(_COMPOUND_UNIT.fullmatch(text))


def is_summary_label(text: str) -> bool:
    """Whether it heads a row that sums up the others: `Total`, `Mean`, `Std. dev.`."""
    return bool(_SUMMARY.fullmatch(text))


def is_identifier_name(name: str) -> bool:
    """Whether a column of this name usually numbers the runs: `run`, `eval_id`, or no name."""
    return bool(_IDENTIFIER.fullmatch(fold(name)))
