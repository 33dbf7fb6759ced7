"""Slips that a modeler can make in a filing, seeded at random places in a rough model's.

    slipped = seeded("ua-zeros", Filing.draw(7), np.random.default_rng(7))

Each is made with care: the percent columns, and where it matters the map, agree with the dollars.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from auditor.domain.findings import Key
from auditor.domain.input_set import Block
from auditor.domain.submission import Values
from tests.rough_models import TOTAL, Filing, form_inputs

LEAST_CHANGE = 0.25  # of the SA standard deviation; a slip that changes less has hardly happened
LEAST_CHANGE_IN_NOISE = 3  # and it must change some run by so many standard deviations of noise
TRAIT_CODES = ("ua-noisy", "factor-no-effect")  # warnings that can be true of an honest model


class Slip:
    """A filing's totals, a place in them, and the means to spoil them."""

    def __init__(self, filing, rng, scenario=None, size=None):
        self.filing, self.rng, self.size = filing, rng, size
        self.totals, self.means = dict(filing.totals), dict(filing.means)
        scenarios = list(filing.inputs.standard.scenarios)
        self.scenario = scenario or str(rng.choice(scenarios))
        self.other_scenario = str(rng.choice([s for s in scenarios if s != self.scenario]))
        self.sheets = [block for s, block in self.totals if s == self.scenario and block != "sa"]
        self.sheet, self.other_sheet = map(str, rng.choice(self.sheets, 2, replace=False))
        self.count = len(self.totals[self.scenario, "sa"])
        self.dollars_only, self.in_thousands = False, []

    def get(self, block, scenario=None):
        return self.filing.totals[scenario or self.scenario, block].copy()

    def put(self, block, values, rows=slice(None), scenario=None):
        name = scenario or self.scenario, block
        self.totals[name] = self.totals[name].copy()
        self.totals[name][rows] = values if np.isscalar(values) else values[rows]

    def stretch(self, length):
        length = int(self.size or length)
        start = self.rng.integers(self.count - length + 1)
        return np.arange(start, start + length)

    def some(self, count):
        return self.rng.choice(self.count, int(self.size or count), replace=False)

    def reorder(self, block, order):
        self.put(block, self.get(block)[order])

    def reverse(self, block, length):
        order, rows = np.arange(self.count), self.stretch(length)
        order[rows] = rows[::-1]
        self.reorder(block, order)

    def mistype(self, block):
        times = self.size or self.rng.choice([0.1, 0.5, 2, 10])
        self.put(block, self.get(block) * times, self.rng.integers(self.count))

    def scale(self, times, scenarios, blocks):
        for scenario in scenarios:
            for block in blocks:
                self.put(block, self.get(block, scenario) * (self.size or times), scenario=scenario)
                self.in_thousands += [(scenario, block)] * (times == 0.001)

    def rerun(self, model, inputs, blocks, scenarios):
        for scenario in scenarios:
            for block in blocks:
                self.put(block, model(inputs, scenario, block)[TOTAL], scenario=scenario)

    def other_inputs(self, blocks, scenarios):
        self.rerun(self.filing.model, form_inputs(99, self.count), blocks, scenarios)

    def mirror(self, axis):
        cells = self.filing.inputs.cells("loss")
        along, across = (cells.x, cells.y) if axis == "x" else (cells.y, cells.x)
        order = np.empty(cells.count, int)
        order[np.lexsort((along, across))] = np.lexsort((-along, across))
        self.means = {scenario: means[order] for scenario, means in self.means.items()}


def _swap_sheets(s):
    s.put(s.sheet, s.get(s.other_sheet))
    s.put(s.other_sheet, s.get(s.sheet))


def _swap_categories(s):
    for block in ("sa", *s.sheets):
        s.put(block, s.get(block, s.other_scenario))
        s.put(block, s.get(block), scenario=s.other_scenario)


def _in_thousands(s):
    s.scale(0.001, s.means, s.sheets)
    s.dollars_only = bool(s.rng.integers(2))


def _drop_a_row(s):
    row = s.rng.integers(s.count - 20)
    s.reorder("sa", np.r_[:row, row + 1 : s.count, row])


def _copy_down(s):
    rows = s.stretch(4)
    s.put("sa", float(s.get("sa")[rows[0]]), rows)


def _reverse_a_curve(s):
    order = np.argsort(s.filing.inputs.factor(s.scenario, "CP"))
    s.reorder("ua-CP", order[::-1][np.argsort(order)])


def _another_version(s):
    model = s.filing.model.changed("gust_factor", s.size or 1.05)
    s.rerun(model, s.filing.inputs, [s.sheet], [s.scenario])


def _older_version(s):
    s.rerun(
        s.filing.model.changed("gust_factor", s.size or 0.94), s.filing.inputs, s.sheets, s.means
    )


def _swap_columns(s):
    """Of the strongest and the weakest factor, on the SA sheet alone."""
    inputs = s.filing.inputs
    spreads = [s.get(f"ua-{factor}").std() for factor in inputs.standard.sampled]
    pair, blocks = [np.argmin(spreads), np.argmax(spreads)], dict(inputs.blocks)
    for scenario in s.means:
        quantiles = blocks[scenario, "sa"].quantiles.copy()
        quantiles[:, pair] = quantiles[:, pair[::-1]]
        blocks[scenario, "sa"] = Block(inputs.standard.realize(scenario, quantiles), quantiles)
    s.rerun(s.filing.model, replace(inputs, blocks=blocks), ["sa"], s.means)


def _scale_the_map(s):
    s.means[s.scenario] = s.means[s.scenario] * (s.size or 0.8)


SLIPS = {
    "ua-swapped": _swap_sheets,
    "ua-copied": lambda s: s.put(s.sheet, s.get(s.other_sheet)),
    "ua-shifted": lambda s: s.put(s.sheet, np.roll(s.get(s.sheet), 1)),
    "ua-sorted": lambda s: s.put(s.sheet, np.sort(s.get(s.sheet))),
    "ua-shuffled": lambda s: s.reorder(s.sheet, s.rng.permutation(s.count)),
    "ua-part-reversed": lambda s: s.reverse(s.sheet, 20),
    "ua-mistyped": lambda s: s.mistype(s.sheet),
    "ua-zeros": lambda s: s.put(s.sheet, 0.0, s.some(5)),
    "ua-stale-rows": lambda s: s.put(s.sheet, s.get(s.other_sheet), s.stretch(12)),
    "ua-other-version": _another_version,
    "ua-wrong-direction": _reverse_a_curve,
    "ua-all-scaled": lambda s: s.scale(1.5, s.means, s.sheets),
    "ua-category-halved": lambda s: s.scale(0.5, [s.scenario], s.sheets),
    "ua-in-thousands": _in_thousands,
    "ua-block-in-thousands": lambda s: s.scale(0.001, [s.scenario], [s.sheet]),
    "ua-older-version": _older_version,
    "sa-in-thousands": lambda s: s.scale(0.001, [s.scenario], ["sa"]),
    "sa-columns-swapped": _swap_columns,
    "sa-shifted": lambda s: s.put("sa", np.roll(s.get("sa"), -1)),
    "sa-row-dropped": _drop_a_row,
    "sa-sorted": lambda s: s.put("sa", np.sort(s.get("sa"))),
    "sa-part-reversed": lambda s: s.reverse("sa", 20),
    "sa-one-zero": lambda s: s.put("sa", 0.0, s.some(1)),
    "sa-mistyped": lambda s: s.mistype("sa"),
    "sa-copied-down": _copy_down,
    "sa-other-category-rows": lambda s: s.put("sa", s.get("sa", s.other_scenario), s.stretch(10)),
    "sa-other-category": lambda s: s.put("sa", s.get("sa", s.other_scenario)),
    "sa-other-inputs": lambda s: s.other_inputs(["sa"], [s.scenario]),
    "all-other-inputs": lambda s: s.other_inputs(["sa", *s.sheets], s.means),
    "categories-swapped": _swap_categories,
    "map-scaled": _scale_the_map,
    "map-mirrored-x": lambda s: s.mirror("x"),
    "map-mirrored-y": lambda s: s.mirror("y"),
}


# By slip, the words in a finding's cause that are true of it. Any other cause is false.
MOVED, COPIED, FACTOR = "moved against", "pasted twice|were copied from", "multiplied by|divided by"
LABELS = "wrong order|another's results"
TRUE_CAUSES = {
    "ua-swapped": LABELS,
    "ua-copied": COPIED,
    "ua-shifted": MOVED,
    "ua-sorted": "sorted",
    "ua-part-reversed": MOVED,
    "ua-mistyped": FACTOR,
    "ua-zeros": "Zero was",
    "ua-stale-rows": COPIED + "|One result was copied",
    "ua-wrong-direction": "in reverse",
    "ua-all-scaled": r"multiplied by a factor of 1\.[45]",
    "ua-category-halved": r"divided by a factor of 2\.$",
    "ua-in-thousands": "factor of 1,000",
    "ua-block-in-thousands": "divided by a factor of 1,000",
    "sa-in-thousands": "divided by a factor of 1,000",
    "sa-columns-swapped": "columns of",
    "sa-shifted": MOVED,
    "sa-row-dropped": MOVED,
    "sa-sorted": "sorted",
    "sa-part-reversed": MOVED,
    "sa-one-zero": "Zero was",
    "sa-mistyped": FACTOR,
    "sa-copied-down": "One result was copied",
    "sa-other-category-rows": COPIED,
    "sa-other-category": COPIED,
    "all-other-inputs": "other inputs",
    "categories-swapped": LABELS,
    "map-mirrored-x": "mirrored in x",
    "map-mirrored-y": "mirrored in y",
}


class Verdict(NamedTuple):
    """What the checks made of one slip."""

    raised: list  # the findings that the honest filing does not have
    causes: list  # those that name a cause
    false_causes: list
    wrongly_accused: list  # the errors on a block that is as it was

    @property
    def errors(self):
        return [finding for finding in self.raised if finding.severity == "error"]


def verdict(kind, reading, honest, evidence):
    """`honest` is the evidence on the filing without the slip."""
    before = {(f.code, f.scope) for f in honest.findings}
    raised = [f for f in evidence.findings if (f.code, f.scope) not in before]
    raised = [f for f in raised if f.severity != "note" and f.code not in TRAIT_CODES]
    causes = [finding for finding in raised if not finding.cause.startswith("Not known")]
    was, now = honest.submission.values, reading.submission.values
    same = [key for key in now if np.array_equal(now[key].array, was[key].array)]
    # A slip in all of a scenario's sheets leaves a flat one as it was.
    is_wide = len(now) - len(same) > 3
    return Verdict(
        raised,
        causes,
        [f for f in causes if not re.search(TRUE_CAUSES.get(kind, "^$"), f.cause)],
        [f for f in raised if f.severity == "error" and set(f.scope) & set(same) and not is_wide],
    )


def false_alarms(filing: Filing, evidence):
    """The errors on an honest filing, and the warnings that are not true of it."""
    model, true_codes = filing.model, set()
    if model.is_noisy:
        true_codes.add("ua-noisy")
    if filing.workbook != "issued":
        true_codes.add("workbook-differs")

    def is_true(finding):
        if finding.code == "factor-no-effect":
            return finding.scope[0].block.removeprefix("ua-") in model.idle
        return finding.code in true_codes

    return [
        finding
        for finding in evidence.findings
        if finding.severity == "error" or (finding.severity == "warning" and not is_true(finding))
    ]


def seeded(kind, filing: Filing, rng, *, scenario=None, size=None):
    """The reading of a filing with one slip; None if ten places in turn change next to nothing."""
    for _ in range(10):
        SLIPS[kind](slip := Slip(filing, rng, scenario, size))
        if size or kind.startswith("map") or _changes_something(slip):
            return _reading(slip, keeps_map=kind.startswith("map"))
    return None


def _changes_something(slip):
    printed = slip.filing.printing.dollars
    noise = slip.filing.model.noise * slip.filing.model.is_noisy
    for (scenario, block), honest in slip.filing.totals.items():
        change = np.abs(printed(slip.totals[scenario, block]) - printed(honest))
        least = LEAST_CHANGE * slip.get("sa", scenario).std() + 2 * slip.filing.printing.dollar_step
        if (change > np.maximum(least, LEAST_CHANGE_IN_NOISE * noise * honest)).any():
            return True
    return False


def _reading(slip, keeps_map):
    honest, means = slip.filing, slip.means
    if not keeps_map:
        scales = {s: slip.totals[s, "sa"].mean() / (means[s].sum() or 1) for s in means}
        means = {
            scenario: np.minimum(means[scenario] * scales[scenario], 1e5) for scenario in means
        }
    reading = replace(honest, totals=slip.totals, means=means).reading()
    values = dict(reading.submission.values)
    for scenario, block in slip.in_thousands:  # whole thousands, however coarse the dollars were
        key, decimals = Key(scenario, block, TOTAL), 2 * (honest.printing.dollar_step < 1)
        thousands = np.round(slip.totals[scenario, block], decimals)
        values[key] = Values(thousands[:, None], values[key].file)
    restated = (honest.reading() if slip.dollars_only else reading).submission.restatements
    restated = tuple(replace(again, original=values[again.key]) for again in restated)
    return replace(
        reading, submission=replace(reading.submission, values=values, restatements=restated)
    )
