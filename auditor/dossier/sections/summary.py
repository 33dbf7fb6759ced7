"""Page one: whose files, whether they can be relied on, what drives the loss, and what to ask."""

from collections.abc import Iterator
from dataclasses import replace

from auditor.analysis import insights, summaries
from auditor.analysis.measures import EPR, SHAPLEY, SRC
from auditor.analysis.table_runs import runs_used
from auditor.domain.findings import REMOVED
from auditor.dossier.document import Blocks, Items, Text, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.disclosure import removed_factors
from auditor.dossier.sections.hourly_drivers import early_and_late
from auditor.dossier.sections.required import loss_cost
from auditor.dossier.words import Words
from auditor.fitting.evidence import Evidence

ROOMY_SCENARIOS = 3  # with more, page one has space only for a short sentence on each


def summary(topic: Topic) -> Blocks:
    """The section on the lead output, up to the questions."""
    topic = topic.told_in("summary")
    results, words = topic.results, topic.words
    declared = results.evidence.submission.declaration
    yield words.text("whose", name=results.name, declared=declared, inputs=results.inputs)
    yield verdict(results.evidence, words)
    if table := results.inputs.table:
        told = words.of("reading", table=table, runs_used=runs_used(results.evidence))
        points = (told.text(f"points.{name}") for name in told.names("points"))
        yield from told.items("title", (point for point in points if point.text))
    if results.is_reduced and not results.indices:
        return
    if not results.standard.outputs[topic.output].axes:
        yield from loss_cost(topic, "summary-cdf", height=78)
        yield words.heading("drivers")
        yield from removed_factors(results, words)
        lines = list(_in_words(topic))
        yield from [Items(lines)] if lines else []
        yield from _at_a_glance(topic)
        yield from _gaps(topic)
    elif topic.hours.size:
        yield from words.items("drivers", early_and_late(topic))
        yield from topic.regulation_gaps()


def verdict(evidence: Evidence, words: Words) -> Text:
    """Whether the files can be relied on."""
    errors = [finding for finding in evidence.findings if finding.severity == "error"]
    counts = {"errors": sum(error.is_open_error for error in errors)}
    counts |= {"overruled": len(errors) - counts["errors"], "warnings": evidence.count("warning")}
    outcome = "error" if counts["errors"] else "warning" if any(counts.values()) else "pass"
    codes = {error.code for error in errors if error.is_open_error}
    words = words.of("summary").given(passed=len(evidence.passed), codes=codes, **counts)
    text = words.text(f"verdict.{outcome}", "findings", f"verdict {outcome}")
    if not words.values["is_reduced"]:
        return text
    # The outcome is that of all the findings, but only those that are listed are counted.
    listed = replace(evidence, findings=tuple(f for f in evidence.findings if f.code != REMOVED))
    counts = {"errors": listed.count("error"), "warnings": listed.count("warning")}
    counts["overruled"] = len(listed.overruled)
    counts["has_removed"] = listed.findings != evidence.findings
    return replace(text, text=words.of("disclosure")("verdict", **counts))


def _gaps(topic: Topic) -> Blocks:
    """What is withheld; what is merely undefined, only where it leaves a scenario no leader."""
    led = [s for s in topic.standard.scenarios if insights.leader(topic.results, s)]
    for measure in (SRC, EPR):
        gaps = topic.missing(measure.name)
        if any(gap.from_finding or gap.scope.scenario not in led for gap in gaps):
            yield from topic.gaps(measure.name)


def _in_words(topic: Topic) -> Iterator[Text]:
    results, output, explained = topic.results, topic.output, set[str]()
    brief = len(topic.runs) > ROOMY_SCENARIOS
    for scenario in topic.standard.scenarios if topic.runs else ():
        if (runs := topic.runs.get(scenario)) is None:
            yield topic.words.text("no_runs", "findings", scenario=scenario)
            continue
        words = topic.words.given(scenario=scenario, brief=brief, **summaries.summary(runs))
        if not (index := insights.leading_index(results, scenario, output)):
            yield words.text("no_leader")
            continue
        yield words.text(
            "leader",
            slug(output, index.method, "indices") if index.method else slug(output, "ranks"),
            measure=index.measure,
            first=index.measure not in explained,
            order=[(factor, index.of(factor)[0]) for factor in insights.ranked(index)],
            held=index.rank_probabilities[index.factors.index(index.leader)],
            direction=insights.direction(results, scenario, output, index.leader),
        )
        explained.add(index.measure)


def _at_a_glance(topic: Topic) -> Blocks:
    """Bars of the measure that the sentences use, or else of one that every scenario has."""
    words, results = topic.words, topic.results
    leading = (insights.leading_index(results, scenario, topic.output) for scenario in topic.runs)
    for measure in [*(index.measure for index in leading if index), SHAPLEY.name, SRC.name]:
        indices = topic.each(measure)
        # With a factor's bar withheld, the longest that is left could pass for the leader.
        if indices and all(index.leader for index in indices.values()):
            leaders = topic.leaders(indices)
            label = words(f"measures.{measure}")
            panels = [
                common.bar_panel(words, {label: topic.bars(index)}, label, words.scenario(scenario))
                for scenario, index in indices.items()
            ]
            chart, said = common.bar_chart(panels), {"measure": measure, "leaders": leaders}
            yield words.figure("at-a-glance", "at-a-glance", chart, "leaders", **said)
            return
