"""Whether some answers are those of the filed model, and if not, how they differ."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import special

from auditor.challenges.filing import OUTSIDE
from auditor.domain.challenge import Difference
from auditor.stats.arrays import Array
from auditor.stats.linear.least_squares import LeastSquares, least_squares

# Some sixty tests are made on each output, so each must raise far fewer than 1% of honest models.
SIGNIFICANCE = 1e-4  # of a count of runs outside their allowance
CRITICAL_SCORE = 4.0  # of a shift or a trend
CRITICAL_SIGNS = 3.8  # of the balance of signs, whose tails are lighter than a normal's
CLIP = 2.5  # standard deviations; so a step that no filed run showed cannot carry a shift alone
GROSS = 8.0  # standard deviations, at which one repeat is proof enough, and one fresh run is named
FAR = 5.0  # the same, for two or more runs to be named; 1 honest challenge in 20 has one such run
# How often an honest answer may fall outside. Errors on rough curves have heavy tails, and those of
# a metamodel are alike from run to run as well.
OUTSIDE_RATE, METAMODEL_OUTSIDE_RATE = 0.05, 0.15
DETERMINISTIC_SHARE = 0.8  # of the repeats match exactly, so noise cannot explain one that does not
FEWEST_EXACT = 5
TELLING = 100  # times its rounding, for a result's exact match to be more than luck
FEW_RUNS = 0.25  # of the repeats, at most, are named as the whole difference
PATTERN_SIGNIFICANCE = 0.002  # of what a kind of difference leaves; it then goes unnamed
EXPLAINED = 0.9  # of the differences' variation, for one factor to be named
MOSTLY = 0.5  # is enough, if noise and the errors of prediction make up the rest
CUBIC_TERMS = 4
POWER, TRIALS = 0.95, 200  # for the smallest difference that is caught
SIZES = np.outer(10.0 ** np.arange(-6, 0), [1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]).ravel()


@dataclass(frozen=True, eq=False)
class Comparison:
    """The answered runs that have an expected value. Arrays are [runs], but for `factors`."""

    scenarios: Array
    numbers: Array
    """Runs with one number may share their noise, as with one seed a vector."""
    bases: Array
    sources: Array
    factors: Array
    """[runs, factors]."""
    answers: Array
    expected: Array
    sd: Array
    rounding: Array

    def only(self, kept: Array) -> "Comparison":
        """The same for some of the runs."""
        return Comparison(*(getattr(self, field.name)[kept] for field in fields(self)))

    @cached_property
    def repeats(self) -> Array:
        """Which runs repeat a filed one."""
        return np.asarray(self.bases == "repeat")

    @cached_property
    def sharp(self) -> Array:
        """Which runs rest on filed results, not on the metamodel."""
        return np.asarray(self.bases != "metamodel")

    def excess(self, answers: Array) -> Array:
        """The signed part of each difference that rounding cannot explain."""
        difference = answers - self.expected
        return np.asarray(np.sign(difference) * np.maximum(np.abs(difference) - self.rounding, 0))

    def scores(self, answers: Array) -> Array:
        """That part in standard deviations."""
        return np.asarray(self.excess(answers) / np.maximum(self.sd, 1e-3 * self.rounding + 1e-150))

    def divided_by(self, ratios: Array | float) -> "Comparison":
        """The same with a factor taken out of the answers."""
        rounding = self.rounding * np.maximum(1, 1 / np.abs(ratios))
        return replace(self, answers=self.answers / ratios, rounding=rounding)

    def beyond(self, share: float) -> "Comparison":
        """The same with each answer moved toward its expected value, by up to this share of it."""
        most = share * np.abs(self.expected)
        moves = np.clip(self.answers - self.expected, -most, most)
        return replace(self, answers=self.answers - moves)

    @cached_property
    def misses(self) -> Array:
        """Which answers lie too far out for noise or the error of prediction to explain."""
        sizes = np.abs(self.scores(self.answers))
        is_far = sizes > FAR
        return np.asarray(is_far & (is_far.sum() > 1 or (sizes > GROSS).any()))

    def is_deterministic(self, answers: Array) -> Array:
        """Whether nearly all the repeats that could tell match to the printed precision."""
        telling = self.repeats & (np.abs(self.expected) > TELLING * self.rounding)
        exact = np.sum((self.excess(answers) == 0) & telling, axis=-1)
        return np.asarray(exact >= max(FEWEST_EXACT, DETERMINISTIC_SHARE * telling.sum()))

    def differs(self) -> bool:
        """Whether the answers cannot be the filed model's."""
        return bool(len(self.answers) and self.would_differ(self.answers[None])[0])

    def would_differ(self, answers: Array) -> Array:
        """The verdict on each row of answers [trials, runs]."""
        excess, scores = self.excess(answers), self.scores(answers)
        clipped, outside = np.clip(scores, -CLIP, CLIP), np.abs(scores) > OUTSIDE
        strays = self.repeats & (np.abs(excess) > OUTSIDE * self.rounding)
        verdicts = [
            self.is_deterministic(answers) & strays.any(axis=1),
            (strays & (np.abs(scores) > GROSS)).any(axis=1),
            self._signs_are_uneven(np.sign(excess) * self.repeats),
            self._signs_are_uneven(np.sign(excess) * np.sign(self.expected) * self.repeats),
            _too_many(outside[:, ~self.sharp], METAMODEL_OUTSIDE_RATE),
            (np.abs(clipped @ self._contrasts) > CRITICAL_SCORE).any(axis=1),
            *(_too_many(outside[:, group], OUTSIDE_RATE) for group in self._groups),
        ]
        return np.asarray(np.any(verdicts, axis=0))

    @cached_property
    def _clusters(self) -> Array:
        """[runs, distinct numbers] of 0 and 1."""
        return np.asarray(np.equal.outer(self.numbers, np.unique(self.numbers)), dtype=float)

    def _signs_are_uneven(self, signs: Array) -> Array:
        """Two runs of one model are exchangeable, so this needs no estimate of the noise."""
        sums = signs @ self._clusters
        return np.asarray(sums.sum(axis=1) ** 2 > CRITICAL_SIGNS**2 * (sums**2).sum(axis=1))

    @cached_property
    def _groups(self) -> list[Array]:
        """All sharp runs; the repeats; those on curves; each scenario's; and each curve's."""
        on_curves = self.bases == "curve"
        groups = [self.sharp, self.repeats, on_curves]
        for scenario in np.unique(self.scenarios):
            groups += [runs & (self.scenarios == scenario) for runs in (self.sharp, on_curves)]
        return groups + [self.sources == block for block in np.unique(self.sources[on_curves])]

    @cached_property
    def trends(self) -> Array:
        """[runs, factors]: each sharp run's place within its scenario, from -1 to 1."""
        trends = np.zeros(self.factors.shape)
        for scenario in np.unique(self.scenarios[self.sharp]):
            own = self.sharp & (self.scenarios == scenario)
            centered = self.factors[own] - np.median(self.factors[own], axis=0)
            trends[own] = centered / np.maximum(np.abs(centered).max(axis=0), 1e-300)
        return trends

    @cached_property
    def _contrasts(self) -> Array:
        """[runs, tests]: a shift in each group, and a trend in each factor.

        Each has unit variance at most, even if runs with one number have the very same noise.
        """
        weights = np.column_stack([*self._groups, self.trends])
        sizes = np.linalg.norm(self._clusters.T @ np.abs(weights), axis=0)
        return np.asarray(weights / np.maximum(sizes, 1e-300))


def _too_many(outside: Array, rate: float) -> Array:
    runs = outside.shape[1]
    tails = np.append(1.0, special.bdtrc(np.arange(runs), runs, rate))
    return np.asarray(tails[outside.sum(axis=1)] < SIGNIFICANCE)


def smallest_caught(held: Comparison, changed: Array) -> float | None:
    """The least share by which the `changed` runs could all be higher, and be caught 95% of times.

    Honest answers are simulated about the expected values, with the errors that the tests allow.
    """
    if not (changed & (held.expected != 0)).any():
        return None
    sd = np.where(held.repeats & held.is_deterministic(held.answers), 0, held.sd)
    if (noise := measured_noise(held)) is not None:
        sd = np.where(held.repeats, np.minimum(sd, np.sqrt(2) * noise * np.abs(held.expected)), sd)
    errors = sd * np.random.default_rng(0).standard_normal((TRIALS, len(sd)))
    low, high = -1, len(SIZES)
    while high - low > 1:
        middle = (low + high) // 2
        answers = held.expected * (1 + SIZES[middle] * changed) + errors
        low, high = (low, middle) if held.would_differ(answers).mean() >= POWER else (middle, high)
    return float(f"{SIZES[high]:.2g}") if high < len(SIZES) else None


def measured_noise(held: Comparison) -> float | None:
    """The relative standard deviation of one run, from the repeats; None if they match."""
    usable = held.repeats & (np.abs(held.expected) > TELLING * held.rounding)
    if usable.sum() < FEWEST_EXACT or held.is_deterministic(held.answers):
        return None
    return float(np.std(held.answers[usable] / held.expected[usable], ddof=1) / np.sqrt(2))


def diagnose(held: Comparison, factors: list[str]) -> Difference:
    """The kind of a difference. One is named only if the answers fit without it."""
    fitting = [(_misfit(held, rest), kind) for kind, rest in _explanations(held) if _fits(rest)]
    if fitting:
        return min(fitting, key=lambda pair: pair[0])[1]
    if _fits(_level_by_scenario(held)):  # a factor that differs by scenario would only mimic it
        return Difference("mixed", _size(held))
    shares = [_explained_by(held, column) for column in range(len(factors))]
    share, by_errors = max(shares)
    if share >= EXPLAINED or (share >= MOSTLY and share + by_errors >= EXPLAINED):
        return Difference("factor", _size(held), factors[shares.index(max(shares))])
    return Difference("mixed", _size(held))


def as_immaterial(
    held: Comparison, difference: Difference, materiality: float
) -> Difference | None:
    """The difference, if it is below the materiality and the answers agree once that is allowed."""
    if difference.kind != "constant":
        if held.beyond(materiality).differs():
            return None
        # The errors of prediction can be most of a small difference, but the repeats have none.
        if abs(difference.size) >= materiality and (size := _size(held.only(held.repeats))):
            difference = replace(difference, size=size)
    return difference if float(f"{abs(difference.size):.3g}") < materiality else None


def _explanations(held: Comparison) -> Iterator[tuple[Difference, Comparison]]:
    """Each simple kind of difference, with what is left of the runs once it is taken out."""
    # A deterministic model's repeats give the factor to their last digit.
    for runs, errors in ((held.repeats, held.rounding), (held.sharp, held.sd + held.rounding)):
        weights = runs * held.expected / (errors + 1e-100) ** 2
        if (norm := weights @ held.expected) and (ratio := float(weights @ held.answers / norm)):
            yield Difference("constant", ratio - 1), held.divided_by(ratio)
    yield Difference("fresh", _size(held.only(~held.repeats))), held.only(held.repeats)
    for scenario in np.unique(held.scenarios):
        own = held.scenarios == scenario
        yield Difference("scenario", _size(held.only(own)), str(scenario)), held.only(~own)
    strays = held.repeats & (np.abs(held.excess(held.answers)) > OUTSIDE * held.sd)
    if held.is_deterministic(held.answers):
        strays = held.repeats & (held.excess(held.answers) != 0)
    few = strays | held.misses
    if few.any() and strays.sum() <= max(1, FEW_RUNS * held.repeats.sum()) and are_few(few):
        yield Difference("runs", _size(held.only(few))), held.only(~few)


def are_few(marked: Array) -> bool:
    """Whether so few of the runs are marked that a message may name them."""
    return bool(marked.sum() <= max(1, FEW_RUNS * len(marked)))


def _level_by_scenario(held: Comparison) -> Comparison:
    """The runs with each scenario's own factor taken out, as its repeats give it."""
    ratios = np.ones(len(held.answers))
    for scenario in np.unique(held.scenarios):
        own = held.scenarios == scenario
        filed, answered = (part[own & held.repeats].sum() for part in (held.expected, held.answers))
        ratios[own] = answered / filed if filed and answered else 1
    return held.divided_by(ratios)


def _fits(rest: Comparison) -> bool:
    """Whether what an explanation leaves could be the filed model's answers."""
    return bool(len(rest.answers)) and not (
        rest.differs() or rest.misses.any() or _has_pattern(rest)
    )


def _has_pattern(rest: Comparison) -> bool:
    """Whether the differences follow the scenarios or a factor, judged by their own scatter.

    The allowances are upper bounds, so a pattern can lie well within them.
    """
    held = rest.only(rest.sharp & (rest.expected != 0))
    if not len(held.answers) or rest.is_deterministic(rest.answers):
        return False
    errors = held.sd + held.rounding
    y, sizes = held.excess(held.answers) / errors, (held.expected / errors)[:, None]
    levels = sizes * np.equal.outer(held.scenarios, np.unique(held.scenarios))
    by_level = least_squares(levels, y)
    chances = [_chance(float(y @ y), 0, by_level)]
    for trend in (sizes * held.trends).T:
        fit = least_squares(np.column_stack([levels, trend]), y)
        left = float(by_level.residuals @ by_level.residuals)
        chances.append(held.factors.shape[1] * _chance(left, by_level.rank, fit))
    return min(chances) < PATTERN_SIGNIFICANCE


def _chance(left_before: float, rank_before: int, fit: LeastSquares) -> float:
    """The p-value of the F test of a fit against a smaller one."""
    left = fit.residuals @ fit.residuals
    added, freedom = fit.rank - rank_before, len(fit.y) - fit.rank
    if min(added, freedom) < 1 or left >= left_before:
        return 1.0
    return float(special.betainc(freedom / 2, added / 2, left / left_before))


def _misfit(held: Comparison, rest: Comparison) -> float:
    """Lower for an explanation that leaves less unexplained, and sets fewer runs aside."""
    scores = rest.excess(rest.answers) / (rest.sd + rest.rounding + 1e-150)
    set_aside = len(held.answers) - len(rest.answers)
    return float(np.sum(np.minimum(scores**2, OUTSIDE**2)) + set_aside)


def _explained_by(held: Comparison, column: int) -> tuple[float, float]:
    """The shares of the differences that one factor, and the runs' own errors, explain.

    The differences are taken as they are or as ratios, whichever fits better. The factor must
    explain how they vary within the scenarios, and between them too.
    """
    held = held.only(held.sharp & (held.expected != 0))
    groups = [held.scenarios == scenario for scenario in np.unique(held.scenarios)]
    groups = [own for own in groups if own.sum() >= 2 * CUBIC_TERMS]
    x, shares = held.factors[:, column], [(0.0, 0.0)]
    for unit in (np.abs(held.expected), 1.0) if groups else ():
        y, errors = (held.answers - held.expected) / unit, (held.sd + held.rounding) / unit
        # A run whose own error exceeds their spread, as across a step, counts for less.
        weights = np.zeros(len(y))
        for own in groups:
            spread = np.abs(y[own] - np.median(y[own])).mean() or 1.0
            weights[own] = 1 / (1 + (OUTSIDE * errors[own] / spread) ** 2)
        left, within = np.sum([_cubic_fit(x[own], y[own], weights[own]) for own in groups], axis=0)
        pooled_left, total = _cubic_fit(x, y, weights)
        if within:
            left_of_all = min(pooled_left, left + total - within)
            share = 1 - max(left / within, left_of_all / total)
            shares.append((float(share), float(weights @ errors**2 / within)))
    return max(shares)


def _cubic_fit(x: Array, y: Array, weights: Array) -> tuple[float, float]:
    """The weighted sums of squares of y about a cubic in x, and about its mean."""
    terms, roots = np.vander((x - x.mean()) / (x.std() or 1), CUBIC_TERMS), np.sqrt(weights)
    left = least_squares(terms * roots[:, None], y * roots).residuals
    return float(left @ left), weights @ (y - np.average(y, weights=weights)) ** 2


def _size(held: Comparison) -> float:
    """The median relative difference, of the sharp runs that differ if there are any."""
    excess = np.abs(held.excess(held.answers))
    larger = np.maximum(np.abs(held.answers), 1e-300)
    relative = (held.answers - held.expected) / np.where(held.expected, abs(held.expected), larger)
    kept = held.sharp & (excess > 0)
    if not kept.any():
        kept = excess > 0
    if not kept.any():
        return 0.0
    return float(np.copysign(np.median(np.abs(relative[kept])), np.median(relative[kept])))
