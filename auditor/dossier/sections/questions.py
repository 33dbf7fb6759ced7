"""What to ask on site, the gravest first."""

from collections.abc import Iterator

from auditor.analysis import insights
from auditor.analysis.results import METAMODEL, WEAK_R2, Results
from auditor.checks.summary import grouped
from auditor.domain.spelling import counted, listed, shortened
from auditor.dossier.document import Blocks, Heading, Items, Text, slug
from auditor.dossier.sections import common
from auditor.dossier.wording import percent, phrase

MOST_QUESTIONS = 6


def first_questions(results: Results) -> Blocks:
    questions = list(_questions(results, results.standard.lead))
    if questions:
        yield Heading("What to ask on site")
        yield Items(questions[:MOST_QUESTIONS], numbered=True)
    if (more := len(questions) - MOST_QUESTIONS) > 0:
        yield Text(f"With the findings: {counted(more, 'further question')}.", link="findings")


def lesser_questions(results: Results) -> Blocks:
    if rest := list(_questions(results, results.standard.lead))[MOST_QUESTIONS:]:
        yield Heading("Further questions")
        yield Items(rest)


def _questions(results: Results, output: str) -> Iterator[Text]:
    for group in grouped([f for f in results.evidence.findings if f.severity != "note"], 1):
        first = group.shown[0]
        more = f" ({group.omitted:,} more like it.)" if group.omitted else ""
        yield Text(f"{shortened(first.message, 190)}{more}", first.remedy, "findings")
    if results.standard.outputs[output].axes:
        return
    for rule in RULES:
        yield from rule(results, output)


def _about_departures(results: Results, output: str) -> Iterator[Text]:
    found = [
        (s, *d)
        for s in results.standard.scenarios
        for d in insights.epr_departures(results, s, output)
    ]
    if found:
        scenario, factor, epr, main = max(found, key=lambda d: abs(d[2] - d[3]))
        evidence = f"its EPR is {percent(epr)} but its main effect {percent(main)}."
        yield Text(
            common.opening(results.standard, scenario, evidence),
            f"How does {factor} act away from the centre?",
            slug(output, "side-by-side"),
        )


def _about_rankings(results: Results, output: str) -> Iterator[Text]:
    if found := next((d for d in insights.sa_against_ua(results, output) if d.is_marked), None):
        evidence = (
            f"the two rankings agree at only {found.agreement:.2f}."
            if found.agreement < insights.LOW_AGREEMENT
            else f"SRC puts {found.sa_leader} first, and EPR {found.ua_leader}."
        )
        yield Text(
            common.opening(results.standard, found.scenario, evidence),
            "Why do SA and UA rank the factors differently?",
            slug(output, "agreement"),
        )


def _about_fit(results: Results, output: str) -> Iterator[Text]:
    fits = {s: index.of()[0] for s, index in results.each(output, "r2").items()}
    if fits and fits[worst := min(fits, key=lambda s: fits[s])] < WEAK_R2:
        evidence = f"a linear fit explains only {percent(fits[worst])} of the variance."
        yield Text(
            common.opening(results.standard, worst, evidence),
            "Which thresholds or steps make the response so uneven?",
            slug(output, "curves"),
        )


def _about_interactions(results: Results, output: str) -> Iterator[Text]:
    found = [
        (s, *i)
        for s in results.standard.scenarios
        if (i := insights.strongest_interaction(results, s, output))
    ]
    if found:
        scenario, factor, share = max(found, key=lambda item: item[2])
        index = insights.best_shares(results, scenario, output, "sobol_total")
        evidence = f"the interactions of {factor} make {percent(share)} of the variance."
        yield Text(
            common.opening(results.standard, scenario, evidence),
            f"What does {factor} interact with?",
            slug(output, index.method if index else "", "indices"),
        )


def _about_leaders(results: Results, output: str) -> Iterator[Text]:
    indices = {
        s: i
        for s in results.standard.scenarios
        if (i := insights.leading_index(results, s, output))
    }
    led = {scenario: index.leader for scenario, index in indices.items()}
    by_shares = any(index.method for index in indices.values())
    link = slug(output, METAMODEL, "indices") if by_shares else slug(output, "ranks")
    if len(set(led.values())) > 1:
        where = listed(
            f"{factor} in {results.standard.scenario_label(s)}" for s, factor in led.items()
        )
        yield Text(f"It is {where}.", "Why does the leading factor change between scenarios?", link)
    for factor in list(dict.fromkeys(led.values()))[:2]:
        where = listed(common.scenario_title(results.standard, s) for s in led if led[s] == factor)
        yield Text(
            f"It is the leading factor{phrase('in', where)}.",
            f"What data support the model's response to {factor}?",
            link,
        )


RULES = (_about_departures, _about_rankings, _about_fit, _about_interactions, _about_leaders)
