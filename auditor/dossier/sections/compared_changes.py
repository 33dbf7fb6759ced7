"""What changed between two versions of a model."""

from collections.abc import Iterator

from auditor.analysis import contrasts, insights
from auditor.analysis.comparison import Comparison, Paired
from auditor.domain.spelling import listed
from auditor.dossier.document import Blocks, Items, Text
from auditor.dossier.sections import common
from auditor.dossier.sections.compared_factors import NAMES, factor_differences
from auditor.dossier.wording import amount, percent


def what_changed(comparison: Comparison) -> Blocks:
    if len(comparison.models) != 2 or not comparison.pairings:
        return
    old, new = comparison.models
    yield Text(f"Changes are from {old.name} to {new.name}, in the order of their names.")
    lines = []
    for paired in comparison.pairings:
        lead = common.scenario_lead(comparison.standard, paired.scenario)
        said = " ".join(_changes(comparison, paired))
        lines.append(Text(said, lead, "paired-means"))
    yield Items(lines)


def _changes(comparison: Comparison, paired: Paired) -> Iterator[str]:
    clear = [d for d in comparison.differences if d.scenario == paired.scenario and d.beyond_noise]
    level = {d.measure: d for d in clear if not d.factor}
    if ratio := level.get("ratio"):
        yield (
            f"The mean of {ratio.second} is {ratio.value:.3f} times that of {ratio.first} "
            f"({ratio.low:.3f} to {ratio.high:.3f}); the other way round, {1 / ratio.value:.3f}."
        )
    elif "mean" in level:
        yield f"The mean changed by {amount(level['mean'].value)}."
    if contrasts.is_rescaling(paired):
        same = "Every run changed by that ratio, so the model responds to its inputs as before."
        yield same if level else "No run changed."
    elif changes := [d for d in factor_differences(comparison) if d in clear]:
        factor, share = contrasts.main_change(paired, comparison.factors)
        if share >= 0.5:
            yield (
                f"The main change is in {factor}, which explains {percent(share)} of the gap from "
                "run to run."
            )
        else:
            yield "Taken alone, no factor explains half of the gap from run to run."
            factor = changes[0].factor
        moves = [f"its {NAMES[d.measure]} by {d.value:+.3g}" for d in changes if d.factor == factor]
        if moves:
            yield f"{factor} moved {listed(moves, 4)}."
        if others := dict.fromkeys(d.factor for d in changes if d.factor != factor):
            yield f"The measures of {listed(others)} moved too."
    else:
        yield "No measure of sensitivity changed beyond sampling noise."
    before, after = (insights.leader(model, paired.scenario) for model in comparison.models)
    if before and after and before != after:
        yield f"The leading factor went from {before} to {after}."
