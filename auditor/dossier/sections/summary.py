"""Page one: did the files pass, what drives the lead output, and what to ask."""

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.results import GOOD_Q2, METAMODEL, POOR_Q2, WEAK_R2, Results
from auditor.checks.evidence import Evidence
from auditor.domain.spelling import counted, listed
from auditor.dossier.document import (
    Blocks,
    Column,
    Figure,
    Heading,
    Interval,
    Items,
    Table,
    Text,
    slug,
)
from auditor.dossier.sections import common
from auditor.dossier.sections.questions import first_questions
from auditor.dossier.sections.scalars import weak_fit_note
from auditor.dossier.wording import NONE, amount, decimals, fit_text, percent


def summary(results: Results) -> Blocks:
    standard, lead = results.standard, results.standard.lead
    declared = results.evidence.submission.declaration
    whose = " ".join(
        filter(
            None, [results.name, declared.version, declared.modeler and f"from {declared.modeler}"]
        )
    )
    yield Text(
        f"{whose}, on input set {results.inputs.id}: {standard.title or standard.name}. "
        f"{declared.note}"
    )
    yield verdict(results.evidence)
    if not standard.outputs[lead].axes:
        yield Heading(f"What drives {common.spoken(standard, lead)}")
        yield from _picture(results, lead)
        yield from _drivers(results, lead)
        yield from _sa_against_ua(results, lead)
    yield from first_questions(results)


def _picture(results: Results, output: str) -> Blocks:
    standard = results.standard
    for measure, method, label in (
        ("epr", "", "EPR (%)"),
        ("shapley", METAMODEL, "Shapley share"),
        ("src", "", "SRC"),
    ):
        indices = results.each(output, measure, method)
        # With a factor's bar withheld, the longest that is left could pass for the leader.
        if indices and all(index.leader for index in indices.values()):
            panels = [
                common.bar_panel(
                    standard, [common.estimates(index)], label, common.scenario_title(standard, s)
                )
                for s, index in indices.items()
            ]
            caption = (
                f"What drives {common.spoken(standard, output)}: a longer bar matters more. "
                f"{common.HOW_SURE}"
            )
            caption += weak_fit_note(results, output) if measure == "src" else ""
            yield Figure("at-a-glance", caption, common.bar_chart(panels[:3]))
            return


def verdict(evidence: Evidence) -> Text:
    errors = evidence.count("error")
    warnings = evidence.count("warning")
    passed = len(evidence.passed)
    tally = (
        f"{counted(errors, 'error')}, {counted(warnings, 'warning')}; {counted(passed, 'check')} "
        "passed."
    )
    if errors:
        return Text(
            f"{tally} Results that an error touches are withheld.",
            "The files did not pass.",
            "findings",
            "verdict error",
        )
    lead, style = (
        ("The files passed, with warnings.", "warning")
        if warnings
        else ("The files passed.", "pass")
    )
    return Text(tally, lead, "findings", f"verdict {style}")


def _drivers(results: Results, output: str) -> Blocks:
    standard, runs, rows = results.standard, summaries.runs_of(results, output), []
    shown = {
        "epr": ("", "By EPR"),
        "src": ("", "By SRC"),
        "shapley": (METAMODEL, "By Shapley share"),
    }
    shown = {
        measure: how for measure, how in shown.items() if results.each(output, measure, how[0])
    }
    columns = [
        *common.scenario_columns(standard),
        *(Column(t, amount, standard.output_axis(output)) for t in ("Mean", "95th pct.")),
    ]
    for measure, (_, title) in shown.items():
        value = (
            Column("%", decimals(0), title)
            if measure != "src"
            else Column("SRC", decimals(2), title)
        )
        columns += [Column("Leader", group=title), value]
    for scenario, values in runs.items():
        own = summaries.summary(values)
        row: list[object] = [*common.scenario_cells(standard, scenario), own["mean"], own["p95"]]
        for measure, (method, _) in shown.items():
            index = results.get(scenario, output, measure, method)
            leader = index.leader if index else ""
            scale = 100 if measure == "shapley" else 1
            weak = (
                measure == "src"
                and common.interval(results.get(scenario, output, "r2")).value < WEAK_R2
            )
            row += [
                (leader or NONE) + (" (weak fit)" if weak else ""),
                Interval(*(scale * v for v in common.interval(index, leader))),
            ]
        rows.append(row)
    if rows:
        yield Table(
            "leaders",
            "The leading factor by each measure, with 95% intervals.",
            columns,
            rows,
            "dense",
        )
        yield Items([line for scenario in runs if (line := _how_sure(results, scenario, output))])
    yield from common.gaps(results, output, "src", "SRC")
    yield from common.gaps(results, output, "epr", "EPR")


def _how_sure(results: Results, scenario: str, output: str) -> Text | None:
    said = []
    index = insights.leading_index(results, scenario, output)
    if index and index.measure == "shapley":
        said.append(f"{index.leader} leads by Shapley share.")
    elif index:
        order = np.argsort(index.ranks[:, 0], kind="stable")
        then = (
            f", ahead of {listed(index.factors[j] for j in order[1:3])}," if len(order) > 1 else ""
        )
        held = percent(index.rank_probabilities[order[0]])
        said.append(
            f"{index.leader} leads by {index.measure.upper()}{then} and stays first in {held} of "
            "resamples."
        )
    if np.isfinite(fit := common.interval(results.get(scenario, output, "r2")).value):
        said.append(f"R² is {fit_text(fit)}" + (", so SRC says little." if fit < WEAK_R2 else "."))
    if (q2 := common.interval(results.get(scenario, output, "q2", METAMODEL)).value) < GOOD_Q2:
        said.append(
            f"The metamodel's q² is {fit_text(q2)}, so its shares are "
            f"{'withheld' if q2 < POOR_Q2 else 'rough'}."
        )
    lead = common.scenario_lead(results.standard, scenario)
    return Text(" ".join(said), lead, slug(output, "ranks")) if said else None


def _sa_against_ua(results: Results, output: str) -> Blocks:
    if found := list(insights.sa_against_ua(results, output)):
        yield Heading("Where SA and UA disagree")
        apart = [
            common.opening(results.standard, d.scenario, f"the rankings agree at {d.agreement:.2f}")
            + (
                f": SRC puts {d.sa_leader} first, and EPR {d.ua_leader}."
                if d.sa_leader != d.ua_leader
                else ", though both have the same leader."
            )
            for d in found
            if d.is_marked
        ]
        least = min(d.agreement for d in found)
        same = (
            "Nowhere much: SRC and EPR have the same leader, and their rankings agree at "
            f"{least:.2f} or more."
        )
        yield Text(" ".join(apart) or same, link=slug(output, "agreement"))
