"""Pure array functions. Runs lie on the first axis, and any trailing axes are outputs."""

from typing import TYPE_CHECKING

from auditor.lazy import lazy_names

if TYPE_CHECKING:
    from auditor.stats.linear.ranking import rank_agreement, rank_factors
    from auditor.stats.linear.regression import Regression, regression, regression_from_correlations
    from auditor.stats.resampling.bootstrap import Estimate
    from auditor.stats.samples.tail import LocalSensitivity, local_sensitivity
    from auditor.stats.samples.uncertainty import describe, empirical_cdf, exceedance, smirnov
    from auditor.stats.surrogates.chaos import MapShares, chaos_shares
    from auditor.stats.surrogates.metamodel import Metamodel
    from auditor.stats.variance.amplification import adapted_lognormal, variance_amplification
    from auditor.stats.variance.epr import expected_percentage_reduction
    from auditor.stats.variance.fourier import fast_first, fast_total, rbd_first
    from auditor.stats.variance.screening import Morris, correlation_ratio, morris
    from auditor.stats.variance.shares import Joint
    from auditor.stats.variance.sobol import SobolIndices, sobol_indices

# scipy.stats takes a second to import, and checking files needs none of it.
_HOMES = {
    "variance.amplification": ("adapted_lognormal", "variance_amplification"),
    "resampling.bootstrap": ("Estimate",),
    "surrogates.chaos": ("MapShares", "chaos_shares"),
    "variance.epr": ("expected_percentage_reduction",),
    "variance.fourier": ("fast_first", "fast_total", "rbd_first"),
    "linear.regression": ("Regression", "regression", "regression_from_correlations"),
    "surrogates.metamodel": ("Metamodel",),
    "linear.ranking": ("rank_agreement", "rank_factors"),
    "variance.screening": ("Morris", "correlation_ratio", "morris"),
    "variance.shares": ("Joint",),
    "variance.sobol": ("SobolIndices", "sobol_indices"),
    "samples.tail": ("LocalSensitivity", "local_sensitivity"),
    "samples.uncertainty": ("describe", "empirical_cdf", "exceedance", "smirnov"),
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
