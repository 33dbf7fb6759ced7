"""Whether the parts of a standard fit together. Each problem starts with its key."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from auditor.domain import checklist
from auditor.domain.designs import (
    Amplification,
    Design,
    Designs,
    Fast,
    Fixed,
    Grouped,
    Morris,
    Rbd,
    Replicated,
    Sobol,
    Tornado,
)
from auditor.domain.distributions import Conditional, Constant, Derived, Discrete
from auditor.domain.formula import require_known
from auditor.domain.grid import AXES, Cells
from auditor.domain.layout_rules import layout_problems
from auditor.domain.spelling import clash, listed
from auditor.domain.standard import Standard

RESERVED = ("scenario", "block", "run", *AXES)
MOST_FACTORS = 100  # beyond it, tables of pairs and the figures no longer fit a page


def problems(standard: Standard) -> list[str]:
    """The first stage's problems that has any; later stages rely on the earlier ones."""
    for stage in (_names, _distributions, _dependence, _outputs, _designs, _report):
        if faults := list(dict.fromkeys(stage(standard))):
            return faults
    return []


def notes(standard: Standard) -> Iterator[str]:
    """What a valid standard does that its author may not expect."""
    for name, output in standard.outputs.items():
        source = standard.outputs.get(output.sum_of)
        if source and source.on_map and not output.axes and "hour" in source.axes:
            yield (
                f"outputs.{name}.sum_of: adds up {output.sum_of} over its hours as well as its "
                'vertices. To keep a total for each hour, give it axes = ["hour"].'
            )
    if standard.outputs[standard.lead].axes:
        yield (
            f"report.lead: {standard.lead} has axes, so the dossier will have no required "
            "displays, and no ranking on page one. Add an output with no axes, through sum_of or "
            "peak_of."
        )


def _unknown(key: str, names: Iterable[str], known: Collection[str]) -> Iterator[str]:
    for name in names:
        if name and name not in known:
            yield f"{key}: {name!r} is not one of: {', '.join(known) or 'none'}"


def _formula(standard: Standard, key: str, formula: str, known: list[str]) -> Iterator[str]:
    try:
        require_known(formula, known, standard.label_levels)
    except ValueError as error:
        yield f"{key}: {error}"


def _names(standard: Standard) -> Iterator[str]:
    for key, names in (
        ("factors", [*RESERVED[:3], *standard.factors]),
        ("outputs", [*RESERVED[:3], *standard.factors, *standard.outputs]),
        ("scenarios", list(standard.scenarios)),
    ):
        if name := clash(names):
            yield f"{key}.{name}: is reserved, or is another name but for case; rename it"
    for name, output in standard.outputs.items():
        if name.lower() in output.axes:
            yield f"outputs.{name}: has the name of one of its axes; rename it"
    if len(standard.factors) > MOST_FACTORS:
        yield f"factors: there may be {MOST_FACTORS} at most"
    for name, scenario in standard.scenarios.items():
        key = f"scenarios.{name}.distributions"
        yield from _unknown(key, scenario.distributions, standard.factors)
        for factor, given in standard.factors.items():
            if not given.distribution and factor not in scenario.distributions:
                yield (
                    f"{key}.{factor}: is missing; give it here or as factors.{factor}.distribution"
                )


def _distributions(standard: Standard) -> Iterator[str]:
    if not standard.sampled:
        yield "factors: at least one must be uncertain"
    for scenario in standard.scenarios:
        for place, factor in enumerate(standard.factors):
            own = factor in standard.scenarios[scenario].distributions
            key = (
                f"scenarios.{scenario}.distributions.{factor}"
                if own
                else f"factors.{factor}.distribution"
            )
            before = list(standard.factors)[:place]
            distribution = standard.distribution(scenario, factor)
            if isinstance(distribution, Constant | Derived) == (factor in standard.sampled):
                yield f"{key}: a factor must be uncertain in every scenario or in none"
            if isinstance(distribution, Derived):
                yield from _formula(standard, key, distribution.formula, before)
            cases: Iterable[object] = [distribution]
            if isinstance(distribution, Conditional):
                yield from _conditional(standard, key, distribution, before)
                cases = distribution.cases.values()
            labels = {case.labels if isinstance(case, Discrete) else () for case in cases}
            if labels - {tuple(standard.labels(factor).values())}:
                yield f"{key}: labels must be the same everywhere; give unused ones weight 0"


def _conditional(
    standard: Standard, key: str, distribution: Conditional, before: list[str]
) -> Iterator[str]:
    labels = standard.labels(distribution.on).values() if distribution.on in before else ()
    if not labels:
        yield f"{key}.on: must name a labeled factor that comes before this one"
    elif set(distribution.cases) != set(labels):
        yield f"{key}.cases: must be exactly: {', '.join(labels)}"


def _dependence(standard: Standard) -> Iterator[str]:
    for name, scenario in standard.scenarios.items():
        key, pairs = f"scenarios.{name}", [pair.factors for pair in scenario.correlations]
        if unknown := list(_unknown(f"{key}.correlations", sum(pairs, ()), standard.sampled)):
            yield from unknown
        elif len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) < len(pairs):
            yield f"{key}.correlations: each pair must be two factors, and be given once"
        elif scenario.dependence == "tree":
            if len(pairs) != len(standard.sampled) - len(standard.merge(list(pairs))):
                yield f"{key}.correlations: a dependence tree cannot have a loop; drop one pair"
        elif (least := np.linalg.eigvalsh(standard.target_correlations(name))[0]) < 1e-6:
            yield (
                f"{key}.correlations: no sample can have them all, as their matrix is not "
                f"positive definite (least eigenvalue {least:.3g}); weaken one"
            )
        if (scenario.dependence == "stein") != bool(scenario.sample):
            yield f'{key}.sample: goes with dependence = "stein", and each needs the other'
        if pairs and standard.dependence_is_observed(name):
            yield f"{key}.correlations: cannot be imposed on runs or ranks taken from a file"


def _outputs(standard: Standard) -> Iterator[str]:
    for place, (name, output) in enumerate(standard.outputs.items()):
        key = f"outputs.{name}"
        before = dict(list(standard.outputs.items())[:place])
        if output.axes not in ((), AXES[2:], AXES[:2], AXES):
            yield f'{key}.axes: must be ["hour"], ["x", "y"] or ["x", "y", "hour"]'
        if (output.on_map and not standard.grid) or ("hour" in output.axes and not standard.hours):
            yield f"{key}.axes: x and y need a [grid], and hour needs [hours]"
        if output.is_loss and not (standard.grid and standard.grid.exposure):
            yield f"{key}.is_loss: needs grid.exposure"
        if sum(map(bool, (output.sum_of, output.peak_of, output.formula))) > 1:
            yield f"{key}: give only one of sum_of, peak_of and formula"
        for way, source in (("sum_of", output.sum_of), ("peak_of", output.peak_of)):
            yield from _unknown(f"{key}.{way}", [source], [n for n in before if before[n].axes])
            if source in before and not output.reduces(before[source]):
                yield (
                    f"{key}.axes: must be some, but not all, of the axes of {source}; and if "
                    f"{source} is land_only, a map made from it must be too"
                )
        if output.formula:
            usable = [*standard.factors, *(n for n in before if before[n].spreads_to(output))]
            yield from _formula(standard, f"{key}.formula", output.formula, usable)
    yield from layout_problems(standard)


def _designs(standard: Standard) -> Iterator[str]:
    sa = standard.designs.sa
    if (sa.method == "file") != bool(sa.file):
        yield 'designs.sa.file: goes with method = "file", and each needs the other'
    if sa.method != "file" and sa.runs < len(standard.sampled) + 2:
        yield f"designs.sa.runs: must be {len(standard.sampled) + 2} or more for these factors"
    for kind, design in standard.designs.asked():
        key = f"designs.{kind}"
        named = [f for g in getattr(design, "groups", getattr(design, "unknown", ())) for f in g]
        named += [getattr(design, "factor", ""), getattr(design, "anchor", "")]
        yield from _unknown(f"{key}.outputs", design.outputs, standard.outputs)
        if unknown := list(_unknown(key, named, standard.sampled)):
            yield from unknown
        else:
            yield from (f"{key}{problem}" for problem in _design(standard, kind, design))
    fixed = [d.block(value) for d in standard.designs.fixed for value in d.values]
    if name := clash(fixed):
        yield f"designs.fixed: {name} is asked for twice"


def _design(standard: Standard, kind: str, design: Design) -> Iterator[str]:
    links = standard.links()
    if isinstance(design, Grouped):
        groups = standard.groups(design)
        ungrouped_replicates = isinstance(design, Replicated) and not design.groups
        for link in [] if ungrouped_replicates else links:
            if not any(set(link) <= set(group) for group in groups):
                yield f".groups: would split {listed(link)}, which depend on each other; group them"
    if links and kind in ("morris", "fast", "efast", "rbd"):
        yield (
            f": needs independent factors, but {listed(links[0])} depend on each other; "
            "use designs.sobol, which moves them as a group"
        )
    if isinstance(design, Morris) and 2 * (design.step or 0) > design.levels:
        yield ".step: must be at most half of levels"
    if isinstance(design, Sobol):
        if design.base == "sobol" and design.runs & (design.runs - 1):
            yield ".runs: must be a power of 2 for a Sobol sequence"
        if standard.designs.sa.method == "file" or len(standard.groups(design)) < 2:
            yield ": needs two or more groups of factors that are independent of each other"
    if isinstance(design, Fast):
        widest = max(map(len, standard.groups(design)))
        others = len(standard.sampled) - 1
        fewest = 4 * design.harmonics**2 * max(others, 1) + 1
        if kind == "fast" and widest > 1:
            yield ".groups: classic FAST has none; use designs.efast"
        if design.runs < fewest:
            yield f".runs: {design.harmonics} harmonics of these factors need {fewest} or more"
    if isinstance(design, Rbd) and design.runs < 10 * design.harmonics:
        yield f".runs: {design.harmonics} harmonics need {10 * design.harmonics} or more"
    if isinstance(design, Tornado) and design.low >= design.high:
        yield ".low: must be below high"
    if isinstance(design, Fixed):
        yield from _fixed(standard, design)
    if isinstance(design, Amplification):
        yield from _amplification(standard, design)


def _fixed(standard: Standard, design: Fixed) -> Iterator[str]:
    if not design.factor:
        yield ".factor: must name a factor"
        return
    labels, levels = standard.labels(design.factor), standard.levels(design.factor)
    named = [value for value in design.values if isinstance(value, str)]
    if unknown := [label for label in named if label not in labels.values()]:
        choice = f"one of: {', '.join(labels.values())}" if labels else "a number"
        yield f".values: {unknown[0]!r} is not {choice}"
    elif levels and not {standard.level(design.factor, v) for v in design.values} <= {
        *levels.levels
    }:
        yield f".values: must be levels of {design.factor}"


def _amplification(standard: Standard, design: Amplification) -> Iterator[str]:
    if not standard.designs.sobol:
        yield ": needs designs.sobol, for the total indices"
        return
    groups = standard.groups(standard.designs.sobol)
    for unknown in design.unknown:
        touched = [group for group in groups if set(group) & set(unknown)]
        if len(touched) > 2 or set().union(*touched) != set(unknown) or design.anchor in unknown:
            yield f".unknown: {listed(unknown)} must be one or two whole groups, without the anchor"


def _report(standard: Standard) -> Iterator[str]:
    scalars = [name for name, output in standard.outputs.items() if not output.axes]
    maps = [name for name, output in standard.outputs.items() if output.on_map]
    for place, expectation in enumerate(standard.expectations):
        key = f"expectations.{place}"
        suited = {"ridge": maps, "weakens-along-x": maps, "peak-range": list(standard.outputs)}
        yield from _unknown(
            f"{key}.output", [expectation.output], suited.get(expectation.kind, scalars)
        )
        yield from _unknown(f"{key}.factor", [getattr(expectation, "factor", "")], standard.sampled)
        yield from _unknown(f"{key}.ranges", getattr(expectation, "ranges", ()), standard.scenarios)
    yield from checklist.problems(standard.checklist, standard.outputs)
    yield from checklist.serving_problems(standard.serves, standard.checklist, Designs.model_fields)
    report = standard.report
    yield from _unknown("report.lead", [report.lead], scalars)
    yield from _unknown("report.tails", [tail.output for tail in report.tails], standard.outputs)
    yield from _unknown("report.log_importance", report.log_importance, standard.outputs)
    yield from _unknown("report.contour_levels", report.contour_levels, standard.scenarios)
    grid = standard.grid.lay_out() if standard.grid else None
    for vertex in report.focus:
        if not grid or not Cells(grid.x, grid.y).at(vertex).size:
            yield f"report.focus: ({vertex[0]:g}, {vertex[1]:g}) is not a vertex of the grid"
