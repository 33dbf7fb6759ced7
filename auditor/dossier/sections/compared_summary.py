"""Page one of a comparison, and what changed between two versions of a model."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from auditor.analysis import contrasts, insights, summaries
from auditor.analysis.comparison import Comparison, Paired
from auditor.dossier.document import Blocks, Items, Text
from auditor.dossier.numbers import NONE, amount
from auditor.dossier.sections.compared_losses import cdf_figure
from auditor.dossier.words import Words


def summary(comparison: Comparison, words: Words) -> Blocks:
    """Whose files, how their losses lie, and where the models agree and differ."""
    yield words.text("whose", comparison=comparison)
    if not comparison.paired:
        yield words.text("unpaired", style="verdict warning")
    if failed := [model.name for model in comparison.models if model.evidence.fails()]:
        yield words.text("failed", "findings", "verdict error", names=failed)
    else:
        warned = [model.name for model in comparison.models if model.evidence.fails("warning")]
        style = "verdict warning" if warned else "verdict pass"
        yield words.text("passed", "findings", style, warned=warned)
    yield from _overview(comparison, words)
    if not comparison.standard.outputs[comparison.standard.lead].axes:
        yield from cdf_figure(comparison, comparison.standard.lead, words, "summary-cdfs", 75)
        yield from words.items("agree", _agreeing(comparison, words))
        yield from words.items("differ", _differing(comparison, words))
        yield from words.items("ask.title", _questions(comparison, words), numbered=True)


def _overview(comparison: Comparison, words: Words) -> Blocks:
    standard, lead = comparison.standard, comparison.standard.lead
    scenarios = [] if standard.outputs[lead].axes else list(standard.scenarios)
    columns, rows, measures = words.columns(model=None, files=None), [], set()
    for scenario in scenarios:
        columns += words.columns(words.scenario(scenario), mean=amount, p95=amount, leader=None)
    for model in comparison.models:
        counts = {
            "errors": model.evidence.count("error"),
            "warnings": model.evidence.count("warning"),
        }
        row: list[object] = [model.name, words("status", **counts)]
        runs = summaries.runs_of(model, lead)
        for scenario in scenarios:
            own = summaries.summary(runs[scenario]) if scenario in runs else {}
            index = insights.leading_index(model, scenario, lead)
            measures |= {index.measure} if index else set()
            leader = words("leader", factor=index.leader, measure=index.measure) if index else NONE
            row += [own.get("mean", np.nan), own.get("p95", np.nan), leader]
        rows.append(row)
    return words.table("overview", "overview", columns, rows, "dense", measures=measures)


def _agreeing(comparison: Comparison, words: Words) -> Iterator[Text]:
    named = {scenario: set(led.values()) for scenario, led in contrasts.leaders(comparison).items()}
    shared = {scenario: min(factors) for scenario, factors in named.items() if len(factors) == 1}
    for factor in dict.fromkeys(shared.values()):
        scenarios = [scenario for scenario in shared if shared[scenario] == factor]
        yield words.text("same_leader", "drivers", factor=factor, scenarios=scenarios)
    apart = [paired.scenario for paired in contrasts.apart_in_mean(comparison)]
    if close := [paired.scenario for paired in comparison.pairings if paired.scenario not in apart]:
        yield words.text("same_means", "paired-means", scenarios=close)
    if same := contrasts.factors_alike(comparison):
        yield words.text("same_factors", "drivers", factors=same)


def _differing(comparison: Comparison, words: Words) -> Iterator[Text]:
    for scenario, led in contrasts.leaders(comparison).items():
        (usual, count), *others = Counter(led.values()).most_common()
        odd = {name: factor for name, factor in led.items() if factor != usual or count == 1}
        if others:
            said = {"scenario": scenario, "usual": usual, "count": count, "odd": odd}
            yield words.given(**said).text("other_leader", "drivers")
    for paired in contrasts.apart_in_mean(comparison):
        name, ratio, against = contrasts.farthest_mean(paired)
        own = words.given(scenario=paired.scenario, name=name, against=against)
        share = 1 - contrasts.sources_of_variance(paired)[0]
        yield own.text(
            "level", "paired-means", ratio=ratio if np.isfinite(ratio) else None, share=share
        )
    if clear := contrasts.factor_differences(comparison):
        often = Counter(name for d in clear for name in (d.first, d.second)).most_common(2)
        yield words.text(
            "sensitivity", "factor-differences", d=clear[0], often=often, count=len(clear)
        )


def _questions(comparison: Comparison, words: Words) -> Iterator[Text]:
    apart = contrasts.apart_in_mean(comparison)
    for name in dict.fromkeys(contrasts.farthest_mean(paired)[0] for paired in apart):
        yield words.text("ask.level", name=name, is_pair=len(comparison.models) == 2)
    for difference in contrasts.factor_differences(comparison)[:1]:
        yield words.text("ask.factor", d=difference)


def what_changed(comparison: Comparison, words: Words) -> Blocks:
    """From the first of two submissions that was given to the second."""
    if len(comparison.models) == 2 and comparison.pairings:
        old, new = contrasts.old_and_new(comparison)
        words = words.given(old=old.name, new=new.name)
        yield words.text("changes.direction")
        yield Items([_changes(comparison, paired, words) for paired in comparison.pairings])


def _changes(comparison: Comparison, paired: Paired, words: Words) -> Text:
    clear = contrasts.changes(comparison, paired.scenario)
    moved = [change for change in clear if change.factor]
    factor, share = contrasts.main_change(paired, comparison.factors) if moved else ("", 0)
    is_main = share >= contrasts.MAIN_SHARE
    return words.text(
        "changes.scenario",
        "paired-means",
        scenario=paired.scenario,
        level={change.measure: change for change in clear if not change.factor},
        is_rescaling=contrasts.is_rescaling(paired),
        moved=moved,
        factor=moved[0].factor if moved and not is_main else factor,
        share=share if is_main else None,
        leaders=[insights.leader(m, paired.scenario) for m in contrasts.old_and_new(comparison)],
    )
