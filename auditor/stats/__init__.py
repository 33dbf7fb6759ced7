"""Pure array functions. Runs lie on the first axis, and any trailing axes are outputs."""

from typing import TYPE_CHECKING

from auditor.lazy import lazy_names

if TYPE_CHECKING:
    from auditor.stats.amplification import adapted_lognormal, variance_amplification
    from auditor.stats.bootstrap import Estimate
    from auditor.stats.chaos import MapShares, chaos_shares
    from auditor.stats.epr import expected_percentage_reduction
    from auditor.stats.fourier import fast_first, fast_total, rbd_first
    from auditor.stats.linear import Regression, regression, regression_from_correlations
    from auditor.stats.metamodel import Metamodel
    from auditor.stats.ranking import rank_agreement, rank_factors
    from auditor.stats.screening import Morris, correlation_ratio, morris
    from auditor.stats.shares import Joint
    from auditor.stats.sobol import SobolIndices, sobol_indices
    from auditor.stats.tail import LocalSensitivity, local_sensitivity
    from auditor.stats.uncertainty import describe, empirical_cdf, exceedance, smirnov

# scipy.stats takes a second to import, and checking files needs none of it.
_HOMES = {
    "amplification": ("adapted_lognormal", "variance_amplification"),
    "bootstrap": ("Estimate",),
    "chaos": ("MapShares", "chaos_shares"),
    "epr": ("expected_percentage_reduction",),
    "fourier": ("fast_first", "fast_total", "rbd_first"),
    "linear": ("Regression", "regression", "regression_from_correlations"),
    "metamodel": ("Metamodel",),
    "ranking": ("rank_agreement", "rank_factors"),
    "screening": ("Morris", "correlation_ratio", "morris"),
    "shares": ("Joint",),
    "sobol": ("SobolIndices", "sobol_indices"),
    "tail": ("LocalSensitivity", "local_sensitivity"),
    "uncertainty": ("describe", "empirical_cdf", "exceedance", "smirnov"),
}
__all__ = [
    "Estimate", "Joint", "LocalSensitivity", "MapShares", "Metamodel", "Morris", "Regression",
    "SobolIndices", "adapted_lognormal", "chaos_shares", "correlation_ratio", "describe",
    "empirical_cdf", "exceedance", "expected_percentage_reduction", "fast_first", "fast_total",
    "local_sensitivity", "morris", "rank_agreement", "rank_factors", "rbd_first", "regression",
    "regression_from_correlations", "smirnov", "sobol_indices", "variance_amplification",
]  # fmt: skip
__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
