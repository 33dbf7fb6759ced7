"""How often a challenge raises `challenge-differs`, on the rough models that test the checks."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from auditor.challenges.choosing import draw_challenge
from auditor.workflows.challenging import DEFAULT_RUNS
from benchmarks.measuring import Row
from tests.challenges.models_on_site import from_a_table, judged, running
from tests.rough_models import CONSTANTS, Filing

SEEDS = range(50_000, 50_200)  # none of these was looked at while the thresholds were set
NOISY_SEEDS = range(51_000, 51_060)
SAME = "The same model, deterministic or noisy"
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
            if name == SAME:
                smallest[held.noise is not None].append(held.detectable or np.inf)

    for name, target in TARGETS.items():
        share, is_same = np.mean(raised[name]), name == SAME
        yield Row(
            f"Challenge: {name[0].lower()}{name[1:]}",
            f"{sum(raised[name])} of {len(raised[name])} raised",
            f"{'at most' if is_same else 'at least'} {target:.0%}",
            bool(share <= target if is_same else share >= target),
        )
    for is_noisy, sizes in sorted(smallest.items()):
        kind = "scatter" if is_noisy else "match"
        measured = f"median {100 * np.median(sizes):.2g}%, largest {100 * max(sizes):.2g}%"
        yield Row(f"Challenge: smallest difference stated, where repeats {kind}", measured, "")


BENCHMARKS = {"challenge": challenges}
