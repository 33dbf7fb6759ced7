"""How to read the dossier, the numbers behind page one, and the glossary."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from auditor.analysis import insights, summaries
from auditor.analysis.measures import EPR, SHAPLEY, SHEAF, SRC
from auditor.analysis.results import Results
from auditor.dossier.document import Block, Blocks, Figure, Interval, Items, Table, Text, slug
from auditor.dossier.numbers import NONE, amount, decimals
from auditor.dossier.sections.common import Topic, interval
from auditor.dossier.words import Words


def guide(models: Sequence[Results], words: Words) -> Blocks:
    """A line on each factor, and on each main measure that these models have."""
    words, standard = words.of("guide"), words.standard
    used = {i.measure for results in models for i in results.indices.values()}
    factors = [f for f in standard.sampled if any(f in m.evidence.factors for m in models)]
    terms = [words.text(f"terms.{name}") for name in words.names("terms") if name in used]
    yield Items([words.text("factors", factors=factors), *terms, words.text("intervals")])


def key_numbers(topic: Topic) -> Blocks:
    """What page one's sentences rest on."""
    topic, results = topic.told_in("guide"), topic.results
    if results.standard.outputs[topic.output].axes:
        return
    words, scales = topic.words, {EPR.name: 1, SRC.name: 1, SHAPLEY.name: 100}
    shown = {measure: indices for measure in scales if (indices := topic.each(measure))}
    columns = words.columns(scenario=None)
    columns += words.columns(words.values["axis"], mean=amount, p95=amount)
    for measure in shown:
        value = {SRC.name: decimals(2)} if measure == SRC.name else {"percent": decimals(0)}
        columns += words.columns(words(f"by.{measure}"), leader=None, **value)
    rows = []
    for scenario, values in topic.runs.items():
        own = summaries.summary(values)
        rows.append([words.scenario(scenario), own["mean"], own["p95"]])
        for measure, indices in shown.items():
            weak = (index := indices.get(scenario)) and insights.weak_cells(results, index)[0]
            if measure == SRC.name:  # a labeled factor has none, but its fitted term has a size
                index = results.get(scenario, topic.output, SHEAF) or index
            leader = index.leader if index else ""
            rows[-1].append(words("leader", leader=leader, weak=weak, measure=measure) or NONE)
            rows[-1].append(Interval(*(scales[measure] * v for v in interval(index, leader))))
    yield from words.table("leaders", "leaders", columns, rows, "dense")
    if rankings := list(insights.sa_against_ua(results, topic.output)):
        yield words.text("sa_against_ua", slug(topic.output, "agreement"), rankings=rankings)


def glossary(terms: Mapping[str, str]) -> Blocks:
    """Each term with its meaning."""
    yield from (Text(meaning, f"{term}.", style="term") for term, meaning in terms.items())


def terms_in(blocks: Iterable[Block], words: Words) -> dict[str, str]:
    """The meaning of each term of the glossary that these blocks use, in alphabetical order."""
    words, text = words.of("glossary"), " ".join(_texts(blocks))
    terms = {words(f"terms.{n}.term"): words(f"terms.{n}.meaning") for n in words.names("terms")}
    for name, factor in words.standard.factors.items():
        if words.spell(name).endswith(f"({name})"):
            terms.setdefault(name, words("factor", factor=factor))
    used = [term for term in terms if re.search(rf"(?<!\w){re.escape(term)}(?!\w)", text)]
    return {term: terms[term] for term in sorted(used, key=str.casefold)}


def _texts(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Items):
            yield from _texts(block.items)
        elif isinstance(block, Text):
            yield from (block.lead, block.text)
        elif isinstance(block, Table | Figure):
            yield block.caption
            yield from (column.title for column in getattr(block, "columns", ()))
