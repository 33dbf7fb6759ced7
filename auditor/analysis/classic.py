"""The regulation's measures: correlation, regression and expected percentage reduction."""

import numpy as np

from auditor.analysis.study import Found, NotAskedError, Study, WithheldError
from auditor.domain.designs import ua_block
from auditor.stats.arrays import Array, chunks
from auditor.stats.bootstrap import Estimate
from auditor.stats.epr import expected_percentage_reduction, resampled_epr
from auditor.stats.linear import regression, resampled_regression

ON_VALUES = {"src": "src", "pcc": "pcc", "pearson": "correlation", "r2": "r2"}
ON_RANKS = {"srrc": "src", "prcc": "pcc", "spearman": "correlation"}


def regression_measures(study: Study) -> Found:
    factors, y = study.ordered_factors, study.sa[1]
    if not factors:
        raise WithheldError("undefined: no factor has an order")
    x = study.factors(factors)
    for ranks, measures in ((False, ON_VALUES), (True, ON_RANKS)):
        try:
            fits = [regression(x, y[:, part], ranks=ranks) for part in chunks(y.shape[1], len(y))]
        except ValueError as error:
            yield from (study.withheld(m, "", f"undefined: {error}") for m in measures)
            continue
        resampled = None
        if study.is_scalar and not ranks:
            resampled = resampled_regression(x, y[:, 0], study.weights(len(y)))
        for measure, part in measures.items():
            value = np.concatenate([getattr(fit, part) for fit in fits], axis=-1)
            names = [""] if measure == "r2" else factors
            draws = getattr(resampled, part).reshape(len(names), -1) if resampled else None
            yield study.index(measure, names, _estimate(value, draws), study.unfit, draws=draws)


def epr(study: Study) -> Found:
    """A faulty UA block withholds its own factor's EPR and no other."""
    if not study.standard.designs.ua:
        raise NotAskedError
    factors, blocks, reasons = study.evidence.factors, {}, []
    for factor in factors:
        row = (np.array(factors) == factor)[:, None]
        try:
            blocks[factor] = study.block(ua_block(factor))
        except WithheldError as error:
            reasons.append((row, str(error)))
        except NotAskedError:
            reasons.append((row, "withheld: its UA block was not returned"))
    if not blocks and all("not returned" in reason for _, reason in reasons):
        raise NotAskedError
    sa = study.block("sa")
    kept = np.all([np.isfinite(block).all(axis=1) for block in (sa, *blocks.values())], axis=0)
    if kept.sum() < 3:
        raise WithheldError("withheld: too few runs are left")
    value = np.full((len(factors), sa.shape[1]), np.nan)
    for factor, block in blocks.items():
        value[factors.index(factor)] = expected_percentage_reduction(sa[kept], block[kept][None])
    draws = None
    if study.is_scalar and blocks:
        ua = np.array([blocks.get(factor, sa)[kept, 0] for factor in factors])
        draws = resampled_epr(sa[kept, 0], ua, study.weights(int(kept.sum())))
    yield study.index(
        "epr", factors, _estimate(value, draws), [*reasons, *study.unfit], draws=draws
    )


def _estimate(value: Array, draws: Array | None) -> Estimate:
    return Estimate.bare(value) if draws is None else Estimate.from_draws(value.ravel(), draws.T)
