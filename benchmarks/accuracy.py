"""How often each interval that a dossier prints holds the truth. The metamodel's are apart.

The methods were settled on seeds below `FIRST_SEED`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import astuple, replace
from itertools import chain
from pathlib import Path

import numpy as np

from auditor import stats
from auditor.analysis.comparison import Comparison
from auditor.analysis.one_at_a_time import LevelChanges
from auditor.analysis.pick_freeze import Convergence
from auditor.analysis.results import Results
from auditor.designs.issue import draw_input_set
from auditor.designs.sampler import Sampler
from auditor.domain.findings import Key
from benchmarks.measuring import Row
from tests.exact_models import GROUP, Check, ExactModel, analyzed
from tests.rough_models import TOTAL, RoughModel, form_inputs

FIRST_SEED = 1000
EXACT_MODELS, NOISY_MODELS, ROUGH_MODELS, PAIRS, TAIL_SAMPLES = 72, 100, 60, 80, 200
SA_POINTS, UA_POINTS = 2048, 300  # quasi-random, so the truth errs far less than a filing
ESTIMATORS = ("saltelli-2010", "saltelli-2002", "symmetric")
THRESHOLD = 12  # about one standard deviation above the exact models' mean
TAILS = f'[[report.tails]]\noutput = "y"\nthresholds = [{THRESHOLD}]\nmeasures = []'


def every_design(seed: int) -> str:
    """In turn: small and large designs, stratified and plainly random, with each estimator."""
    size = 4 if seed // 3 % 2 else 1
    method, base = ("lhs", "sobol") if seed // 6 % 2 else ("random", "lhs")
    sobol = f'base = "{base}", estimator = "{ESTIMATORS[seed // 12 % 3]}", second_order = true'
    return f"""
    sa = {{ runs = {100 * size}, method = "{method}" }}
    ua = {{}}
    sobol = {{ runs = {128 * size}, {sobol}, groups = {GROUP} }}
    morris = {{ trajectories = {10 * size} }}
    fast = {{ runs = {400 * size + 601}, harmonics = 4 }}
    efast = {{ runs = {400 * size + 1}, harmonics = 4, groups = {GROUP} }}
    rbd = {{ runs = {500 * size} }}
    replicated = {{ runs = {50 * size}, replicates = 5, groups = {GROUP} }}
    tornado = {{}}
    amplification = {{ unknown = [["skewed"], ["left", "right"], ["rare", "labeled"]] }}
    """


def exact_checks(seed: int) -> Iterator[Check]:
    """In turn, the model is additive, has an interaction, and has noise as well."""
    model = ExactModel.draw(seed, interaction=1.0 * (seed % 3 > 0), noise=0.8 * (seed % 3 > 1))
    results = model.results(every_design(seed), seed, TAILS)
    everything = model.large_sample[1]
    for index in results.matching("y", "exceedance"):
        yield Check("exceedance", "", "", *index.of(), np.mean(everything > THRESHOLD))
    indices = {key: index for key, index in results.indices.items() if key[2] != "exceedance"}
    yield from model.checks(replace(results, indices=indices))
    yield from _detail_checks(model, results)
    yield from _distribution_checks(results.evidence.sound(Key("all", "sa", "y"))[:, 0], everything)


def _detail_checks(model: ExactModel, results: Results) -> Iterator[Check]:
    for tried in results.detail(LevelChanges, "y"):
        truths = model.moved(tried.factor, tried.levels)
        for row in zip(*astuple(tried.changes), truths, strict=True):
            yield Check("change at a level", "one-at-a-time", tried.factor, *row)
    for trail in results.detail(Convergence, "y"):
        for indices in trail.by_runs.values():
            for measure, own in (("sobol_first", indices.first), ("sobol_total", indices.total)):
                for group, *row in zip(trail.groups, *np.squeeze(astuple(own)), strict=True):
                    yield Check("convergence band", "", group, *row, model.truth(measure, group))


def _distribution_checks(runs: np.ndarray, everything: np.ndarray) -> Iterator[Check]:
    summary = stats.describe(runs)
    for bound in ("t", "chebyshev"):
        ends = summary[f"{bound}_low"], summary[f"{bound}_high"]
        yield Check("mean", bound, "", summary["mean"], *ends, everything.mean())
    values, cdf = stats.empirical_cdf(runs)
    truth = np.searchsorted(np.sort(everything), values, side="right") / len(everything)
    worst = np.maximum(cdf.low - truth, truth - cdf.high).argmax()
    yield Check("whole CDF", "", "", *(part[worst] for part in astuple(cdf)), truth[worst])


def noise_checks(seed: int) -> Iterator[Check]:
    """More models with noise, on the fewest repeats that are issued."""
    model = ExactModel.draw(seed, noise=0.5 + seed % 3)
    designs = "sobol = { runs = 64 }\nefast = { runs = 385, harmonics = 4, replicates = 1 }"
    checks = model.checks(model.results(f"sa = {{ runs = 9 }}\n{designs}", seed, resamples=400))
    yield from (check for check in checks if check.measure == "noise")


def tail_checks(seed: int) -> Iterator[Check]:
    """LPSM of a sum of gammas, at its median or in its tail (Cooke and van Noortwijk)."""
    shapes = np.array([1, 3, 6])
    x = np.random.default_rng(seed).gamma(shapes, 2, (2000, 3))
    lpsm = stats.local_sensitivity(x, x.sum(axis=1), 28 if seed % 2 else 19).lpsm
    for shape, *row in zip(shapes, *astuple(lpsm), strict=True):
        yield Check("lpsm", "", str(shape), *row, np.sqrt(shape / shapes.sum()))


def comparison_checks(seed: int) -> Iterator[Check]:
    """The worst difference of each measure, as its intervals are meant to hold all at once."""
    old = ExactModel.draw(seed, interaction=1.0 * (seed % 2))
    models = {"new": replace(old, sizes=ExactModel.draw(seed + PAIRS).sizes), "old": old}
    method = "lhs" if seed // 2 % 2 else "random"
    designs = f'sa = {{ method = "{method}" }}\nua = {{}}\nsobol = {{ runs = 128, base = "lhs" }}'
    inputs = draw_input_set(old.standard(designs), seed=seed)
    both = tuple(analyzed(inputs, model.answers(inputs), name=n) for n, model in models.items())
    families = defaultdict(list)
    for own in Comparison(inputs, both, paired=True).differences:
        truth = float(own.measure == "ratio")  # the models have one mean
        if own.factor:
            first, second = (model.truth(own.measure, own.factor) for model in models.values())
            truth = second - first
        ends = own.value, own.low, own.high
        families[own.measure].append(Check(own.measure, "between models", "", *ends, truth))
    yield from (min(family, key=Check.holds) for family in families.values())


def rough_checks(seed: int) -> Iterator[Check]:
    """SRC, PCC and EPR of one rough hurricane model, on a Form S-6 input set of its own."""
    model, inputs = RoughModel.draw(seed), form_inputs(seed)
    totals = {
        Key(*name, TOTAL): model.totals(name[0], inputs.columns(*name), name[1])[:, None]
        for name in inputs.blocks
    }
    results, rng = analyzed(inputs, totals, resamples=100), np.random.default_rng(seed)
    for scenario in inputs.standard.scenarios:
        (quantiles,) = Sampler(inputs.standard, scenario, rng).sequences(SA_POINTS, 1)
        many = model.at_quantiles(scenario, quantiles)
        y, factors = model.totals(scenario, many, "truth"), results.evidence.factors
        fit = stats.regression(np.column_stack([many[factor] for factor in factors]), y)
        slices = [_slice_variance(model, inputs, scenario, factor) for factor in factors]
        truths = {"src": fit.src, "pcc": fit.pcc, "epr": 100 * np.array(slices) / y.var()}
        for measure, truth in truths.items():
            if index := results.get(scenario, TOTAL, measure):
                for factor, own in zip(factors, truth, strict=True):
                    if own > 1e-9 or measure != "epr":  # an idle factor's EPR is exact
                        yield Check(measure, scenario, factor, *index.of(factor), own)


def _slice_variance(model: RoughModel, inputs, scenario: str, factor: str) -> float:
    """Over one factor's whole distribution, with the others where its UA block holds them."""
    held = inputs.columns(scenario, f"ua-{factor}")
    columns = {name: np.full(UA_POINTS, column[0]) for name, column in held.items()}
    quantiles = (np.arange(UA_POINTS) + 0.5) / UA_POINTS
    columns[factor] = inputs.standard.distribution(scenario, factor).ppf(quantiles)
    return model.totals(scenario, columns, f"truth-{factor}").var()


def _coverage(checks: Iterable[Check], target: float) -> Iterator[Row]:
    """Intervals of no width, on values that are exact, are not counted."""
    by_measure = defaultdict(list)
    for check in checks:
        is_exact = check.high - check.low < 1e-9 and check.holds()
        if check.has_interval and not is_exact:
            by_measure[check.measure, check.method].append(check.holds())
    for names, held in sorted(by_measure.items()):
        share, work = np.mean(held), ", ".join(filter(None, names))
        measured = f"{share:.1%} of {len(held):,}"
        yield Row(f"95% intervals that hold: {work}", measured, f"{target:.0%}", share >= target)


def _over(count: int, checks_of) -> Iterator[Check]:
    return (check for seed in range(FIRST_SEED, FIRST_SEED + count) for check in checks_of(seed))


def intervals(work: Path) -> Iterator[Row]:
    checks = chain(
        _over(EXACT_MODELS, exact_checks),
        _over(NOISY_MODELS, noise_checks),
        _over(TAIL_SAMPLES, tail_checks),
        _over(PAIRS, comparison_checks),
    )
    return _coverage(checks, 0.9)


def rough_intervals(work: Path) -> Iterator[Row]:
    return _coverage(_over(ROUGH_MODELS, rough_checks), 0.92)


BENCHMARKS = {"intervals": intervals, "rough-intervals": rough_intervals}
