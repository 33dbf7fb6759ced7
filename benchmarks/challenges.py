"""What a challenge raises and how it names it, on the rough models that test the checks."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from auditor.challenges.choosing import draw_challenge
from auditor.domain.challenge import HeldAnswers
from auditor.domain.input_set import InputSet
from auditor.fitting.evidence import Evidence
from auditor.workflows.challenging import DEFAULT_RUNS
from benchmarks.measuring import Row
from tests.challenges.models_on_site import doubled_in, from_a_table, judged, running
from tests.rough_models import CONSTANTS, Filing

SEEDS = range(70_000, 70_200)  # none of these was looked at while the thresholds were set
NOISY_SEEDS = range(71_000, 71_060)
SAME = "The same model, deterministic or noisy"
WARNED = "The same model, warned of a few misses"
TINY, DOUBLED = (
    "Deterministic, 0.05% higher, an error",
    "Four fresh answers doubled, at least warned of",
)
UNEVEN = "20%, 12% and 5% lower by category, given a kind"
NAMED = "Higher by one factor in every run, and named so"
BY_CATEGORY = {"cat1": 0.8, "cat3": 0.88, "cat5": 0.95}
FURTHER_TARGETS = {WARNED: 0.05, TINY: 0.01, DOUBLED: 0.95, UNEVEN: 0.02, NAMED: 0.9}
AT_MOST = (SAME, WARNED, TINY, UNEVEN)
TARGETS = {  # the least share raised; for the same model, the most
    SAME: 0.01,
    "Deterministic, 1% higher": 0.99,
    "Deterministic, one physical constant changed by 5%": 0.99,
    "The filed runs from a table, and 1% higher elsewhere": 0.95,
    "The filed runs from a table, and one constant changed by 5% elsewhere": 0.95,
    "With 2% noise, and 8% higher": 0.95,
}


def challenges(work: Path) -> Iterator[Row]:
    """The share of challenges that raise the error, for each model that may be on site."""
    raised: dict[str, list[bool]] = defaultdict(list)
    smallest: dict[bool, list[float]] = defaultdict(list)
    names = list(TARGETS)
    for seed in (*SEEDS, *NOISY_SEEDS):
        if seed in SEEDS:
            filing = Filing.draw(seed)
            model, on_site = filing.model, {SAME: running(filing.model)}
        else:
            # Noise that Quantile seeds would repeat exactly, and make the difference easy to see.
            kind = ("fresh", "vector")[seed % 2]
            filing = Filing.draw(seed, noise=0.02, noise_kind=kind, quantile_role="")
            model, on_site = filing.model, {names[-1]: running(filing.model, 1.08)}
        if seed in SEEDS and not model.is_noisy:
            constant = CONSTANTS[seed % len(CONSTANTS)]
            others = [running(model, 1.01), running(model.changed(constant))]
            others += [from_a_table(filing, answer) for answer in others]
            on_site |= dict(zip(names[1:-1], others, strict=True))
        evidence = filing.check()
        asked, _ = draw_challenge(evidence, DEFAULT_RUNS, seed)
        for name, answer in on_site.items():
            held = judged(filing, evidence, asked, answer).challenge.outputs[0]
            raised[name].append(held.difference is not None)
            if name in (names[1], names[-1]):
                raised[NAMED].append(_kind(held) == "constant")
            if name == SAME:
                smallest[held.noise is not None].append(held.detectable or np.inf)
                for other, is_raised in _further_trials(filing, evidence, asked, held).items():
                    raised[other].append(is_raised)

    for name, target in (TARGETS | FURTHER_TARGETS).items():
        share, is_most = np.mean(raised[name]), name in AT_MOST
        yield Row(
            f"Challenge: {name[0].lower()}{name[1:]}",
            f"{sum(raised[name])} of {len(raised[name])}",
            f"{'at most' if is_most else 'at least'} {target:.0%}",
            bool(share <= target if is_most else share >= target),
        )
    for is_noisy, sizes in sorted(smallest.items()):
        kind = "scatter" if is_noisy else "match"
        measured = f"median {100 * np.median(sizes):.2g}%, largest {100 * max(sizes):.2g}%"
        yield Row(f"Challenge: smallest difference stated, where repeats {kind}", measured, "")


def _further_trials(
    filing: Filing, evidence: Evidence, asked: InputSet, same: HeldAnswers
) -> dict[str, bool]:
    """Whether each of the further outcomes arises on one filing."""

    def held(answer: Callable[..., object]) -> HeldAnswers:
        outcome: HeldAnswers = judged(filing, evidence, asked, answer).challenge.outputs[0]
        return outcome

    honest = running(filing.model)
    fresh = [j for j, basis in enumerate(same.bases) if basis != "repeat" and same.answers[j]]
    four = [(same.scenarios[j], same.runs[j]) for j in fresh[:: len(fresh) // 4][:4]]
    doubled = held(doubled_in(honest, four))
    uneven = held(lambda scenario, factors: BY_CATEGORY[scenario] * honest(scenario, factors))
    trials = {
        WARNED: bool(same.misses),
        DOUBLED: bool(doubled.difference or doubled.misses),
        UNEVEN: _kind(uneven) not in ("mixed", None),
    }
    if not filing.model.is_noisy:
        trials[TINY] = held(running(filing.model, 1.0005)).difference is not None
    return trials


def _kind(held: HeldAnswers) -> str | None:
    return held.difference.kind if held.difference else None


BENCHMARKS = {"challenge": challenges}
