"""The made-up standard, model and review that the demonstration and the manual use."""

from pathlib import Path

from auditor.formats.writing import write_text

STANDARD = """\
format = 1
name = "hail-practice"
title = "Hail loss of one roof, with invented numbers"

[factors.size]
label = "Hailstone size"
unit = "in"

[factors.duration]
label = "Storm duration"
unit = "min"
distribution = { type = "triangular", min = 5, mode = 10, max = 20 }

[factors.age]
label = "Roof age"
unit = "years"
distribution = { type = "uniform", min = 0, max = 25 }

[scenarios.moderate]
label = "Moderate storm"
distributions.size = { type = "uniform", min = 1, max = 2 }

[scenarios.severe]
label = "Severe storm"
distributions.size = { type = "uniform", min = 2.5, max = 3 }

[designs]
sa = { runs = 50 }
ua = {}

[outputs.loss_ratio]
label = "Loss ratio"
min = 0
max = 1

[[checklist]]
name = "losses"
item = "A"
text = "The losses of the sensitivity analysis are given."
check = "values"

[[checklist]]
name = "damage_function"
item = "B"
text = "The modeler names the source of the damage function."
"""
LOSS_RATIO = "0.056 * size**2 * (duration / 10)**0.4 * (1 + age / 25)"
REVIEW = """\
# review.toml
conclusion = "verified"
reviewers = ["Example Reviewer"]
date = 2026-03-31
summary = "Both deficiencies of the first filing were corrected."

[[items]]
id = "value-out-of-range:severe:sa"
status = "accepted"
response = "Repair prices rise after a severe storm, so a loss can exceed the roof's value."
note = "Demand surge was shown on site, and explains every value above 1."

[[items]]
id = "checklist:damage_function"
status = "resolved"
response = "The source is named in the second disclosure."

[[items]]
id = "surge-curve"
kind = "inquiry"
status = "resolved"
request = "Please show the demand surge curve."
response = "It rises to 18% at the hundred-year storm."
trade_secret = true
"""


def plant_faults(table: Path) -> None:
    """Shift one block of a filing's table by a run, and make one value unreadable."""
    rows = [line.split(",") for line in table.read_text(encoding="utf-8").splitlines()]
    shifted = [row for row in rows if row[:2] == ["moderate", "sa"]]
    losses = [row[-1] for row in shifted]
    for row, loss in zip(shifted, [*losses[1:], losses[0]], strict=True):
        row[-1] = loss
    next(row for row in rows if row[:3] == ["severe", "ua-age", "17"])[-1] = "*****"
    write_text(table, "".join(",".join(row) + "\n" for row in rows))
