"""Page one of a comparison."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from auditor.analysis import contrasts, insights, summaries
from auditor.analysis.comparison import Comparison
from auditor.analysis.results import WEAK_R2, Results
from auditor.domain.spelling import counted, listed
from auditor.dossier.document import Blocks, Column, Heading, Items, Table, Text
from auditor.dossier.sections import common
from auditor.dossier.sections.compared_factors import NAMES, factor_differences
from auditor.dossier.wording import NONE, amount, percent

MARKS = {"epr": "", "src": "*", "shapley": "†"}
UNPAIRED = (
    "These models are compared unpaired, as their runs need not be the same. Run-by-run scatter, "
    "paired differences and the sources of variance are left out."
)


def summary(comparison: Comparison) -> Blocks:
    standard = comparison.standard
    on = f"input set {comparison.inputs.id}: " if comparison.paired else ""
    yield Text(
        f"{counted(len(comparison.models), 'model')} on {on}{standard.title or standard.name}."
    )
    if not comparison.paired:
        yield Text(UNPAIRED, "Unpaired.", style="verdict warning")
    if failed := [model.name for model in comparison.models if model.evidence.fails()]:
        yield Text(
            f"The files of {listed(failed)} have errors; what they touch is withheld.",
            "Not all files passed.",
            "findings",
            "verdict error",
        )
    yield _overview(comparison)
    for title, lines in (
        ("Where they agree", _agreeing(comparison)),
        ("Where they differ", _differing(comparison)),
    ):
        if items := list(lines):
            yield Heading(title)
            yield Items(items)


def _status(model: Results) -> str:
    for severity in ("error", "warning"):
        if count := model.evidence.count(severity):
            return counted(count, severity)
    return "passed"


def _overview(comparison: Comparison) -> Table:
    standard, lead = comparison.standard, comparison.standard.lead
    scenarios = [] if standard.outputs[lead].axes else list(standard.scenarios)[:3]
    columns = [Column("Model"), Column("Files")]
    for scenario in scenarios:
        group = common.scenario_title(standard, scenario)
        columns += [
            Column("Mean", amount, group),
            Column("95th pct.", amount, group),
            Column("Leader", group=group),
        ]
    rows = []
    for model in comparison.models:
        row: list[object] = [model.name, _status(model)]
        runs = summaries.runs_of(model, lead)
        for scenario in scenarios:
            own = summaries.summary(runs[scenario]) if scenario in runs else {}
            index = insights.leading_index(model, scenario, lead)
            leader = index.leader + MARKS[index.measure] if index else NONE
            row += [own.get("mean", np.nan), own.get("p95", np.nan), leader]
        rows.append(row)
    caption = f"{standard.output_axis(lead)}, validation, and the leading factor by EPR."
    marks = "".join(cell[-1:] for row in rows for cell in row[2:] if isinstance(cell, str))
    if "*" in marks:
        caption += " * By SRC, for want of EPR."
    if "†" in marks:
        caption += f" † By Shapley share, for want of EPR and as R² is below {WEAK_R2}."
    return Table("overview", caption, columns, rows, "dense")


def _in(comparison: Comparison, scenarios: list[str]) -> str:
    standard = comparison.standard
    return (
        f" in {listed(map(standard.scenario_label, scenarios))}"
        if len(standard.scenarios) > 1
        else ""
    )


def _leaders(comparison: Comparison) -> dict[str, dict[str, str]]:
    found = {
        s: {m.name: f for m in comparison.models if (f := insights.leader(m, s))}
        for s in comparison.standard.scenarios
    }
    on_map = comparison.standard.outputs[comparison.standard.lead].axes
    return {s: led for s, led in found.items() if len(led) > 1 and not on_map}


def _agreeing(comparison: Comparison) -> Iterator[Text]:
    shared = {
        s: next(iter(led.values()))
        for s, led in _leaders(comparison).items()
        if len(set(led.values())) == 1
    }
    for factor in dict.fromkeys(shared.values()):
        where = _in(comparison, [s for s in shared if shared[s] == factor])
        yield Text(f"{factor} leads in every model with results{where}.", link="drivers")
    apart = {d.scenario for d in comparison.differences if d.beyond_noise and d.measure == "mean"}
    if close := [p.scenario for p in comparison.pairings if p.scenario not in apart]:
        yield Text(
            f"No mean differs beyond sampling noise{_in(comparison, close)}.", link="paired-means"
        )
    measured = {factor for d in comparison.differences for factor in d.factor.split("+")}
    differing = {factor for d in factor_differences(comparison) for factor in d.factor.split("+")}
    if same := [f for f in comparison.factors if f in measured - differing]:
        yield Text(f"No measure of {listed(same)} differs beyond sampling noise.", link="drivers")


def _differing(comparison: Comparison) -> Iterator[Text]:
    for scenario, led in _leaders(comparison).items():
        (usual, count), *others = Counter(led.values()).most_common()
        odd = [
            f"{factor} in {name}" for name, factor in led.items() if factor != usual or count == 1
        ]
        if others:
            rest = f"{usual} leads in {count} models, but " if count > 1 else ""
            yield Text(
                f"{rest or 'The leader is '}{listed(odd, 4)}.",
                f"Leading factor{_in(comparison, [scenario])}.",
                "drivers",
            )
    apart = {d.scenario for d in comparison.differences if d.beyond_noise and d.measure == "mean"}
    for paired in (p for p in comparison.pairings if p.scenario in apart):
        name, ratio, against = contrasts.farthest_mean(paired)
        size = (
            f"{ratio:.3g} times that of {against}"
            if np.isfinite(ratio)
            else f"farthest from that of {against}"
        )
        model = percent(1 - contrasts.sources_of_variance(paired)[0])
        text = (
            f"The mean of {name} is {size}. The choice of model, with its interaction, makes "
            f"{model} of the variance."
        )
        yield Text(text, f"Level{_in(comparison, [paired.scenario])}.", "paired-means")
    if found := factor_differences(comparison):
        d = found[0]
        counts = Counter(name for d in found for name in (d.first, d.second)).most_common(2)
        text = (
            f"The largest difference is in the {NAMES[d.measure]} of "
            f"{d.factor}{_in(comparison, [d.scenario])}: {d.value:+.3g} from {d.first} to "
            f"{d.second}."
        )
        if counts[0][1] > counts[1][1]:
            text += (
                f" {counts[0][0]} stands apart most often, in {counts[0][1]} of the {len(found)} "
                "clear differences."
            )
        yield Text(text, "Sensitivity.", "factor-differences")
