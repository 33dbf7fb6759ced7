"""Every measure, declared once."""

from dataclasses import dataclass
from math import inf
from typing import Literal

from auditor.domain.revisions import (
    EXTENDED_FAST,
    FAST,
    LABELED_FACTORS,
    METAMODEL,
    MORRIS,
    ONE_AT_A_TIME,
    PICK_FREEZE,
    RANDOM_BALANCE,
    REGRESSION,
    REPLICATED,
    TAILS,
    VARIANCE_RATIO,
    Method,
)

Unit = Literal["", "fraction", "percent", "output", "output squared"]


@dataclass(frozen=True)
class Measure:
    """A statistic.

    Attributes
    ----------
    name : str
        What `Results.get` and `indices.csv` call it.
    label : str
        What a table's heading calls it.
    methods : tuple of Method
        The ways in which it is computed, each with its revision, the most direct first.
    unit : str
        `output` stands for the output's own unit.
    range : tuple of float
        Where its true value lies. An estimate may stray outside, and is never clipped.
    per : {"factor", "pair", "fit"}
        What it has one value for.
    stored_as : str
        Its name in `indices.csv`, if that is another.
    table : str
        The dossier's table of other methods that gets a column for it; `further` takes any.
    """

    name: str
    label: str
    methods: tuple[Method, ...]
    unit: Unit = ""
    range: tuple[float, float] = (-inf, inf)
    per: Literal["factor", "pair", "fit"] = "factor"
    stored_as: str = ""
    table: str = ""

    @property
    def whole(self) -> float:
        """The value that stands for all of something: 100 in percent, and otherwise 1."""
        return 100 if self.unit == "percent" else 1

    def method(self, column: str) -> Method:
        """The method that `indices.csv` names by this entry in its `method` column."""
        return next((method for method in self.methods if method.column == column), self.methods[0])


def _correlation(name: str, label: str) -> Measure:
    return Measure(name, label, (REGRESSION,), range=(-1, 1))


def _share(
    name: str,
    label: str,
    *methods: Method,
    per: Literal["factor", "pair", "fit"] = "factor",
    stored_as: str = "",
    table: str = "",
) -> Measure:
    return Measure(name, label, methods, "fraction", (0, 1), per, stored_as, table)


def _change(name: str, label: str, method: Method, table: str, least: float = -inf) -> Measure:
    return Measure(name, label, (method,), "output", (least, inf), table=table)


SRC = Measure("src", "SRC", (REGRESSION,))
SRRC = Measure("srrc", "SRRC", (REGRESSION,))
PCC = _correlation("pcc", "PCC")
PRCC = _correlation("prcc", "PRCC")
PEARSON = _correlation("pearson", "Pearson")
SPEARMAN = _correlation("spearman", "Spearman")
R2 = _share("r2", "R²", REGRESSION, per="fit")
R2_RANKS = _share("r2_ranks", "R² on ranks", REGRESSION, per="fit")
SHEAF = Measure("sheaf", "Size of the fitted term", (LABELED_FACTORS,), range=(0, inf))
EPR = Measure("epr", "EPR", (VARIANCE_RATIO,), "percent", (0, inf))

SOBOL_FIRST = _share("sobol_first", "First order", PICK_FREEZE, METAMODEL)
SOBOL_TOTAL = _share("sobol_total", "Total", PICK_FREEZE, METAMODEL)
SOBOL_SECOND = _share("sobol_second", "Second order", PICK_FREEZE, METAMODEL, per="pair")
SOBOL_CLOSED = _share("sobol_closed", "Closed", PICK_FREEZE, per="pair")
SOBOL_PAIR_TOTAL = _share(
    "sobol_pair_total", "Total of the pair", PICK_FREEZE, per="pair", stored_as="sobol_total"
)
MAIN_EFFECT = _share("main_effect", "Main effect", METAMODEL)
SHAPLEY = _share("shapley", "Shapley", METAMODEL)
Q2 = Measure("q2", "q²", (METAMODEL,), "fraction", (-inf, 1), "fit")
LOG_IMPORTANCE = _share("log_importance", "Share of the log", METAMODEL, PICK_FREEZE)
NOISE = _share("noise", "The model's own noise", PICK_FREEZE, EXTENDED_FAST, REPLICATED, per="fit")

MORRIS_MU = _change("morris_mu", "μ", MORRIS, "morris")
MORRIS_MU_STAR = _change("morris_mu_star", "μ*", MORRIS, "morris", least=0)
MORRIS_SIGMA = _change("morris_sigma", "σ", MORRIS, "morris", least=0)
FAST_FIRST = _share("fast_first", "First order", EXTENDED_FAST, FAST)
FAST_TOTAL = _share("fast_total", "Total", EXTENDED_FAST)
RBD_FIRST = _share("rbd_first", "First order", RANDOM_BALANCE)
CORRELATION_RATIO = _share("correlation_ratio", "Correlation ratio", REPLICATED)
TORNADO_LOW = _change("tornado_low", "Change when low", ONE_AT_A_TIME, "tornado")
TORNADO_HIGH = _change("tornado_high", "Change when high", ONE_AT_A_TIME, "tornado")
TORNADO_SWING = _change("tornado_swing", "Swing", ONE_AT_A_TIME, "tornado", least=0)

AMPLIFICATION_TOTAL = _share(
    "amplification_total", "Total index", PICK_FREEZE, table="amplification"
)
AMPLIFICATION = Measure(
    "amplification", "Added variance", (PICK_FREEZE,), "output squared", table="amplification"
)
AMPLIFICATION_SD = _change(
    "amplification_sd", "Its square root", PICK_FREEZE, "amplification", least=0
)

EXCEEDANCE = _share("exceedance", "Share of runs above", TAILS, per="fit")
LPSM = Measure("lpsm", "LPSM", (TAILS,))
FORM = Measure("form", "FORM", (TAILS,), range=(-1, 1))
DISSONANT = Measure("dissonant", "Dissonant", (TAILS,), range=(0, 1))
SMIRNOV = Measure("smirnov", "Smirnov distance", (TAILS,), range=(0, 1))
SMIRNOV_P = Measure("smirnov_p", "Smirnov p", (TAILS,), range=(0, 1))

MEASURES = {item.name: item for item in list(globals().values()) if isinstance(item, Measure)}
