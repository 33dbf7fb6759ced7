"""The answers to a challenge beside the filing's predictions."""

from auditor.analysis.results import Results
from auditor.challenges.answered_runs import AnsweredRun, against_expected, answered_runs, tallies
from auditor.domain.challenge import HeldAnswers
from auditor.dossier.document import Blocks, Marked, Part, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import MODEL_COLORS, pens
from auditor.dossier.numbers import amount, decimals, plain
from auditor.dossier.single import titled
from auditor.dossier.words import Words


def challenge_section(results: Results, words: Words) -> Part:
    """What the challenge showed. The public edition has the verdict, but none of the runs."""
    return titled(words, "challenge", _outcome(results, words))


def _outcome(results: Results, words: Words) -> Blocks:
    for outcome in results.evidence.challenge.series if results.evidence.challenge else ():
        is_public = bool(results.review and results.review.is_public)
        materiality = results.evidence.standard.challenge.materiality
        words = words.of("challenge", outcome=outcome, public=is_public, materiality=materiality)
        if outcome.number:
            yield words.heading("numbered")
        yield words.text("method" if outcome.outputs else "unanswered")
        suffix = f"-{outcome.number}" if outcome.number > 1 else ""
        for held in outcome.outputs:
            runs = answered_runs(held)
            about = words.of("challenge", held.output, held=held, runs=runs)
            yield from _verdict(held, about)
            yield about.text("power")
            yield from () if is_public else _answers(f"{held.output}{suffix}", runs, about)


def _verdict(held: HeldAnswers, words: Words) -> Blocks:
    if held.difference:
        yield words.text("differs", "findings")
        return
    if held.misses:
        yield words.text("misses", "findings")
    if held.immaterial:
        yield words.text("immaterial", "findings")
    elif not held.misses:
        yield words.text("agrees")


def _answers(output: str, runs: list[AnsweredRun], words: Words) -> Blocks:
    names = {basis: words(f"bases.{basis}") for basis in words.names("bases")}
    columns = words.columns(basis=None, runs=plain, outside=plain)
    columns += words.columns(typical=decimals(3), allowed=decimals(3))
    rows = ((names[basis], *figures) for basis, figures in tallies(runs).items())
    yield from words.table("tally", slug(output, "challenge"), columns, rows)

    looks = {basis: pen.points for basis, pen in pens(tallies(runs), MODEL_COLORS).items()}
    panels = []
    for y, plot in {"answer": plots.against_diagonal, "percent": plots.signed_lines}.items():
        for scenario, groups in against_expected(runs, y).items():
            series = [Series(names[basis], *xy, looks[basis]) for basis, xy in groups.items()]
            panels.append(Panel(plot, series, words.scenario(scenario), words("x"), words(y)))
    legend, name = {names[basis]: looks[basis] for basis in looks}, slug(output, "challenge-runs")
    across = min(4, max(2, len(panels) // 2))
    yield words.figure("figure", name, Chart(panels, across, legend=legend), f"{name}-listed")

    columns = words.columns(scenario=None, run=plain, basis=None, source=None, expected=amount)
    columns += words.columns(answer=amount, allowance=amount, percent=decimals(3))
    listing = []
    for run in runs:
        identity = (words.scenario(run.scenario), run.run, names[run.basis], run.source)
        answer = Marked(run.answer) if run.is_outside else run.answer
        listing.append((*identity, run.expected, answer, run.allowance, run.percent))
    yield from words.table("listing", f"{name}-listed", columns, listing, "dense")
