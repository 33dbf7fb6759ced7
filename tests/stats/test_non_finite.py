"""Every public array function refuses or propagates non-finite input, and says which."""

import inspect

import numpy as np
import pytest

from auditor import stats

_rng = np.random.default_rng(0)
X = _rng.random((60, 2))
Y, PATHS = X @ [1, 2], np.array([[[0, 0], [0.5, 0], [0.5, 0.5]], [[1, 1], [1, 0.5], [0.5, 0.5]]])
JOINT = stats.Joint(lambda quantiles: quantiles, np.eye(2))
REFUSING = {
    "Joint": (lambda quantiles: quantiles, np.eye(2)),
    "Metamodel": (X, Y),
    "adapted_lognormal": (Y, 1.0, np.array([0.5])),
    "chaos_shares": (X, Y[:, None], JOINT),
    "correlation_ratio": (np.arange(60.0) % 3, Y),
    "describe": (Y,),
    "empirical_cdf": (Y,),
    "exceedance": (Y, 1.0),
    "expected_percentage_reduction": (Y, X.T),
    "fast_first": (Y, 2, 4),
    "fast_total": (Y, 8),
    "local_sensitivity": (X, Y, float(np.median(Y))),
    "morris": (PATHS, PATHS.sum(axis=2)),
    "rbd_first": (X, Y),
    "regression": (X, Y),
    "regression_from_correlations": (np.eye(3),),
    "smirnov": (X, 1.0 * (X > 0.5)),
    "sobol_indices": (Y, Y[::-1], X.T),
    "variance_amplification": (1.0, X, 2 * X),
}
PROPAGATING = {"rank_agreement": (X[:4], X[4:8]), "rank_factors": (X[:4],)}


def spoiled(arguments, bad):
    """The arguments, with one value made non-finite in each array or number in turn."""
    for place, argument in enumerate(arguments):
        if isinstance(argument, np.ndarray | float):
            changed = np.array(argument, dtype=float)
            changed.flat[0] = bad
            yield (*arguments[:place], changed, *arguments[place + 1 :])


def test_every_public_function_is_tried_here():
    functions = {name for name in stats.__all__ if inspect.isfunction(getattr(stats, name))}
    assert functions <= {*REFUSING, *PROPAGATING}
    assert sorted(dir(stats)) == sorted(stats.__all__)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("name", REFUSING)
def test_it_refuses_and_says_so(name, bad):
    function = getattr(stats, name)
    assert "finite" in function.__doc__.partition("Raises")[2]
    for arguments in spoiled(REFUSING[name], bad):
        with pytest.raises(ValueError, match="not finite"):
            function(*arguments)


@pytest.mark.parametrize("bad", [np.nan, -np.inf])
@pytest.mark.parametrize("name", PROPAGATING)
def test_it_propagates_to_that_output_alone_and_says_so(name, bad):
    function = getattr(stats, name)
    assert "propagates non-finite" in function.__doc__
    for arguments in spoiled(PROPAGATING[name], bad):
        result = function(*arguments)
        assert np.isnan(result[..., 0]).all() and np.isfinite(result[..., 1]).all()


def test_failed_runs_are_not_counted_as_runs():
    with pytest.raises(ValueError, match=r"2 run\(s\), counted from 1: \[3, 4\]"):
        stats.exceedance([1, 3, np.nan, np.nan], 2)
