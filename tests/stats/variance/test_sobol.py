import numpy as np
import pytest
from numpy.testing import assert_allclose
from SALib.analyze import sobol as salib
from scipy import stats

from auditor.stats import sobol_indices
from tests.stats.known_indices import KNOWN, ishigami, product
from tests.support import ishigami_indices


def blocks(model, k, runs, seed=0):
    a, b = np.hsplit(stats.qmc.Sobol(2 * k, rng=seed).random(runs), 2)
    masks = np.eye(k, dtype=bool)[:, None]
    return model(a), model(b), model(np.where(masks, b, a)), model(np.where(masks, a, b))


@pytest.mark.parametrize("estimator", ["saltelli-2010", "saltelli-2002", "symmetric"])
@pytest.mark.parametrize("case", KNOWN)
def test_pick_freeze_gives_the_known_indices(case, estimator):
    model, first, total = KNOWN[case]
    *runs, f_ba = blocks(model, len(first), 2**15)
    found = sobol_indices(*runs, f_ba=f_ba, estimator=estimator, resamples=0)
    assert_allclose([found.first_order, found.total_order], [first, total], atol=0.003)


def test_indices_of_pairs():
    *runs, f_ba = blocks(ishigami, 3, 2**15)
    found = sobol_indices(*runs, f_ba=f_ba, pairs=True, resamples=0)
    (first, total) = ishigami_indices()
    assert_allclose(found.second.value, [0, total[2], 0], atol=0.003)
    assert_allclose(found.closed.value, [first[0] + first[1], total[0], first[1]], atol=0.003)
    assert_allclose(found.pair_total.value, 1 - first[::-1], atol=0.003)
    *runs, f_ba = blocks(product, 2, 2**15)
    assert sobol_indices(*runs, f_ba=f_ba, pairs=True, resamples=0).second.value == pytest.approx(
        9 / 19, abs=0.003
    )


def test_agrees_with_scipy_and_salib_on_the_same_runs():
    f_a, f_b, f_ab, _ = blocks(ishigami, 3, 1024)
    ours = sobol_indices(f_a, f_b, f_ab, resamples=2000, seed=0)
    runs = {"f_A": f_a[None].copy(), "f_B": f_b[None].copy(), "f_AB": f_ab[:, None].copy()}
    peer = stats.sobol_indices(func=runs, n=1024)
    assert_allclose(
        [ours.first_order, ours.total_order], [peer.first_order, peer.total_order], atol=1e-12
    )
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
    other = salib.analyze(problem, np.vstack([f_a, f_ab, f_b]).T.ravel(), False, 2000, seed=1)
    assert_allclose([ours.first_order, ours.total_order], [other["S1"], other["ST"]], atol=1e-4)
    assert_allclose((ours.total.high - ours.total.low) / 2, other["ST_conf"], rtol=0.1)


def test_a_large_mean_changes_neither_indices_nor_intervals_nor_the_arrays():
    runs = blocks(ishigami, 3, 256)[:3]
    moved = [block + 1e9 for block in runs]
    plain, shifted = (sobol_indices(*these, resamples=200, seed=0) for these in (runs, moved))
    for part in ("value", "low", "high"):
        assert_allclose(getattr(shifted.first, part), getattr(plain.first, part), atol=1e-6)
    assert all(np.array_equal(a, b + 1e9) for a, b in zip(moved, runs, strict=True))


def test_a_negative_index_is_kept_with_its_interval_and_seed_0_repeats():
    runs = next(
        r
        for seed in range(20)
        if sobol_indices(*(r := blocks(ishigami, 3, 64, seed)[:3]), resamples=0).first_order[2] < 0
    )
    once, again = (sobol_indices(*runs, resamples=200, seed=0).first for _ in range(2))
    assert once.low[2] < once.value[2] < 0 < once.high[2]
    assert np.array_equal(once.low, again.low)


def test_a_constant_output_is_undefined_beside_a_sound_one():
    runs = [np.stack([block, 0 * block + 0.1], axis=-1) for block in blocks(ishigami, 3, 64)[:3]]
    found = sobol_indices(*runs, resamples=100, seed=0)
    assert found.defined.tolist() == [True, False]
    assert np.isfinite(found.first.low[:, 0]).all() and np.isnan(found.total_order[:, 1]).all()
