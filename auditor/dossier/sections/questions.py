"""What to ask on site, the gravest first."""

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate

from auditor.analysis import insights
from auditor.analysis.results import WEAK_R2, Results
from auditor.domain.spelling import shortened
from auditor.dossier.document import Blocks, Text, slug
from auditor.dossier.findings_record import grouped
from auditor.dossier.sections.common import Topic
from auditor.dossier.words import Words

MOST_ON_PAGE_ONE, LETTERS_ON_PAGE_ONE = 5, 900  # questions; more would push page one over
LONGEST_EVIDENCE = 190  # characters of a finding's message; the findings have it whole
MOST_LEADERS = 2  # that get a question of their own


def questions(results: Results, words: Words) -> list[tuple[str, Text]]:
    """Those that the results raise, by id. Each one's lead asks, and its text is the evidence."""
    if results.standard.outputs[results.standard.lead].axes or results.lacks_factors:
        return []
    topic = Topic(results, results.standard.lead, words).told_in("questions")
    return [(f"question:{name}", text) for rule in RULES for name, text in rule(topic)]


def to_ask(results: Results, words: Words, unasked: Collection[str]) -> list[Text]:
    """One question for each kind of open error or warning, and then those of `questions`."""
    words, asked = words.of("questions"), []
    findings = [f for f in results.evidence.findings if f.severity != "note" and not f.overruled]
    for group in grouped([finding for finding in findings if finding.id not in unasked], 1):
        evidence = shortened(group.shown[0].message, LONGEST_EVIDENCE)
        said = {"evidence": evidence, "remedy": group.shown[0].remedy, "more": group.omitted}
        asked.append(words.given(**said).text("finding", "findings"))
    return asked + [text for name, text in questions(results, words) if name not in unasked]


def first_questions(asked: Sequence[Text], words: Words) -> Blocks:
    """Those that page one has space for."""
    count = _count_on_page_one(asked)
    yield from words.of("questions").items("first", asked[:count], numbered=True)
    if rest := asked[count:]:
        yield words.of("questions").text("more", "findings", count=len(rest))


def lesser_questions(asked: Sequence[Text], words: Words) -> Blocks:
    """The rest."""
    return words.of("questions").items("further", asked[_count_on_page_one(asked) :])


def _count_on_page_one(asked: Sequence[Text]) -> int:
    letters = accumulate(len(one.lead + one.text) for one in asked[:MOST_ON_PAGE_ONE])
    return max(1, sum(total <= LETTERS_ON_PAGE_ONE for total in letters))


Raised = Iterator[tuple[str, Text]]  # the end of each question's id, and its words


def _about_departures(topic: Topic) -> Raised:
    if departures := insights.departures(topic.results, topic.output):
        widest = max(departures, key=lambda one: abs(one.epr - one.main))
        link = slug(topic.output, "side-by-side")
        yield "departure", topic.words.text("departure", link, d=widest)


def _about_rankings(topic: Topic) -> Raised:
    marked = [d for d in insights.sa_against_ua(topic.results, topic.output) if d.is_marked]
    if marked:
        is_low, link = marked[0].agreement < insights.LOW_AGREEMENT, slug(topic.output, "agreement")
        yield "rankings", topic.words.text("rankings", link, is_low=is_low, **vars(marked[0]))


def _about_fit(topic: Topic) -> Raised:
    fit, scenario = min(((fit, s) for s, fit in topic.fits("r2").items()), default=(1, ""))
    if fit < WEAK_R2:
        yield (
            "fit",
            topic.words.text("fit", slug(topic.output, "curves"), scenario=scenario, fit=fit),
        )


def _about_interactions(topic: Topic) -> Raised:
    strongest = [
        (*factor_and_share, scenario)
        for scenario in topic.standard.scenarios
        if (
            factor_and_share := insights.strongest_interaction(
                topic.results, scenario, topic.output
            )
        )
    ]
    if strongest:
        factor, share, scenario = max(strongest, key=lambda one: one[1])
        link = slug(topic.output, topic.each("sobol_total")[scenario].method, "indices")
        words = topic.words.given(scenario=scenario, factor=factor, share=share)
        may_be_noise = insights.may_be_noise(topic.results, scenario, topic.output)
        yield "interaction", words.text("interaction", link, may_be_noise=may_be_noise)


def _about_leaders(topic: Topic) -> Raised:
    leaders = {s: f for s in topic.standard.scenarios if (f := insights.leader(topic.results, s))}
    led = {f: [s for s in leaders if leaders[s] == f] for f in leaders.values()}
    if len(led) > 1:
        yield "leader-changes", topic.words.text("leaders", "leaders", leaders=leaders)
    for factor, scenarios in list(led.items())[:MOST_LEADERS]:
        text = topic.words.text("leader", "leaders", factor=factor, scenarios=scenarios)
        yield f"leader:{factor}", text


RULES = (_about_departures, _about_rankings, _about_fit, _about_interactions, _about_leaders)
