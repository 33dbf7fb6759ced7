"""A standard with what a workbook's runs show in place of whatever they depart from."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from auditor.domain.distributions import Marginal
from auditor.domain.spelling import listed
from auditor.domain.standard import Standard
from auditor.formats.form_s6.names import DEFICIT
from auditor.formats.form_s6.own_columns import follows
from auditor.formats.form_s6.sheets import Panels
from auditor.stats.arrays import Array
from auditor.stats.linear.regression import rank_correlations

CORRELATION_MISS = 0.12  # the official workbook misses by up to 0.071
OFFICIAL_RUNS = 100  # with fewer runs than these, correlations miss by more
FEWEST_RUNS = 4  # that a standard may ask for
Departures = dict[str, str]  # a sentence for each subject


def standard_as_run(issued: Standard, sa: Panels) -> tuple[Standard, Departures]:
    """The standard that describes some SA runs, and how it departs from the issued one."""
    data: dict[str, Any] = issued.model_dump(exclude_defaults=True)
    first = next(iter(sa.values()))
    factors = list(first)
    departures = dict(changed_factors(factors, list(issued.factors)))
    added = {DEFICIT: {"label": "Far-field less central pressure", "unit": "mb"}}
    data["factors"] = {f: data["factors"].get(f, added.get(f, {})) for f in factors}
    data["designs"] = {"ua": {}, "sa": {"runs": max(len(first[factors[0]]), FEWEST_RUNS)}}
    meant = [f for f in factors if f in issued.factors and _is_near_its_range(issued, sa, f)]
    data["expectations"] = [
        e for e in data.get("expectations", ()) if e.get("factor") in (None, *meant)
    ]

    for name in sa:
        scenario = data["scenarios"][name]
        given = scenario.get("distributions", {})
        scenario["distributions"] = {f: given[f] for f in factors if f in given}
        pairs = scenario.get("correlations", ())
        scenario["correlations"] = [c for c in pairs if set(c["factors"]) <= set(factors)]
    for factor in factors:
        resampled = [name for name in sa if not _is_as_issued(issued, name, factor, sa[name])]
        for name in resampled:
            observed = {"type": "empirical", "values": sorted(sa[name][factor].tolist())}
            data["scenarios"][name]["distributions"][factor] = observed
        if resampled and factor in issued.factors:
            departures[f"distribution of {factor}"] = (
                f"{factor} in {listed(resampled)} is not a Latin hypercube of its distribution."
            )

    misses = (_correlation_miss(n, sa[n], data["scenarios"][n]["correlations"]) for n in sa)
    if sentences := " ".join(filter(None, misses)):
        departures["dependence"] = sentences
        data["designs"]["sa"] |= {"method": "file", "file": "the workbook"}
        for scenario in data["scenarios"].values():
            scenario["correlations"] = []
    return Standard.model_validate(data), departures


def changed_factors(own: list[str], issued: list[str]) -> Iterator[tuple[str, str]]:
    """A subject and a sentence for the factors that were added, and for those dropped."""
    for verb, these, those in (("adds", own, issued), ("drops", issued, own)):
        if changed := [factor for factor in these if factor not in those]:
            yield verb, f"It {verb} {listed(changed)}."


def _is_as_issued(issued: Standard, scenario: str, factor: str, panel: dict[str, Array]) -> bool:
    marginal = issued.distribution(scenario, factor) if factor in issued.factors else None
    return isinstance(marginal, Marginal) and follows(marginal, panel[factor])


def _is_near_its_range(issued: Standard, sa: Panels, factor: str) -> bool:
    """If not, the column has another meaning or unit, and nothing can be expected of it."""
    for scenario, panel in sa.items():
        marginal = issued.distribution(scenario, factor)
        if not isinstance(marginal, Marginal) or np.ptp(marginal.cdf(panel[factor])) > 0:
            return True
    return False


def _correlation_miss(scenario: str, panel: dict[str, Array], targets: list[dict[str, Any]]) -> str:
    factors = list(panel)
    achieved = rank_correlations(np.column_stack(list(panel.values())))
    target = np.eye(len(factors))
    for pair in targets:
        i, j = map(factors.index, pair["factors"])
        target[i, j] = target[j, i] = pair["rank"]
    i, j = map(int, np.unravel_index(np.abs(achieved - target).argmax(), target.shape))
    tolerance = CORRELATION_MISS * max(1, OFFICIAL_RUNS / len(panel[factors[0]]))
    if abs(achieved[i, j] - target[i, j]) <= tolerance:
        return ""
    return (
        f"{factors[i]} and {factors[j]} in {scenario} have rank correlation {achieved[i, j]:.2f}, "
        f"not {target[i, j]:g}."
    )
