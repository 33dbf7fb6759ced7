"""Faults planted in sound submissions of both standards. Each must be caught under its own code."""

from functools import cache

import numpy as np
import pytest

from auditor.domain import codes
from auditor.domain.findings import Key
from tests.support import answers, checked, drawn, faults, findings_of, only

STANDARDS = ("demo-2001", "form-s6-2025")


@cache
def sound(standard, model):
    inputs = only(drawn(standard), "sa", "ua")
    values = answers(inputs, model, ["wind", "loss"] if standard == "demo-2001" else ["total_loss"])
    return inputs, values if standard == "demo-2001" else values | answers(
        only(inputs, "sa"), model, ["wind", "loss"]
    )


class Case:
    """A sound submission, and the means to spoil the loss that the modeler returns."""

    def __init__(self, standard, model):
        self.inputs, values = sound(standard, model)
        self.values, self.standard, self.model = dict(values), standard, model
        self.output = "loss" if standard == "demo-2001" else "total_loss"
        self.rng = np.random.default_rng(0)

    def get(self, block, scenario="cat5"):
        return self.values[Key(scenario, block, self.output)]

    def put(self, block, array, scenario="cat5"):
        self.values[Key(scenario, block, self.output)] = np.minimum(
            array, self.inputs.exposure(self.output)
        )
        if block == "sa" and self.output != "loss":
            self.values = {key: v for key, v in self.values.items() if key.output != "loss"}

    def every(self, output, change):
        self.values |= {
            key: change(array) for key, array in self.values.items() if key.output == output
        }

    def mirror(self, axis):
        cells, grid = self.inputs.cells("loss"), self.inputs.grid
        rows, columns = np.searchsorted(grid.rows, cells.y), np.searchsorted(grid.columns, cells.x)
        self.values = {k: v for k, v in self.values.items() if k[1:] != ("sa", "total_loss")}
        self.every(
            "loss",
            lambda v: np.nan_to_num(np.flip(grid.picture(v, cells.x, cells.y), axis))[
                :, rows, columns
            ],
        )


def swap_sheets(c):
    a, b = c.get("ua-CP"), c.get("ua-Rmax")
    c.put("ua-CP", b), c.put("ua-Rmax", a)


def one_value_off(c):
    values = c.get("ua-CP").copy()
    values[40] *= 0.85
    c.put("ua-CP", values)


def noise(c):
    for block in c.inputs.plans:
        c.put(block, c.get(block) * c.rng.normal(1, 0.04, (100, 1)))


def dropped_row(c):
    values = c.get("sa")
    c.put("sa", np.vstack([values[:50], values[51:], values[50:51]]))


def another_years_inputs(c):
    other = only(drawn(c.standard, 2), "sa")
    c.put("sa", answers(other, c.model, [c.output])[Key("cat5", "sa", c.output)])


def repeated_runs(c):
    values = c.get("sa").copy()
    values[[11, 12, 13]] = values[10]
    c.put("sa", values)


def scenarios_reversed(c):
    for block in c.inputs.plans:
        c.put(block, c.get(block) / 1000)


def pressure_reversed(c):
    values, order = c.get("ua-CP"), np.argsort(c.inputs.factor("cat5", "CP"))
    c.put("ua-CP", values[order[::-1]][np.argsort(order)])


def no_effect(c):
    for key in [key for key in c.values if key.block == "ua-FFP"]:
        c.values[key] = np.tile(c.values[key].mean(axis=0), (100, 1))


MEANING = {
    "swapped sheets": (swap_sheets, "ua-swapped", "It follows Rmax"),
    "copied sheet": (lambda c: c.put("ua-FFP", c.get("ua-CP")), "ua-copied", "ua-FFP has the same"),
    "one value off its curve": (one_value_off, "ua-off-curve", "run 41"),
    "shifted sheet": (
        lambda c: c.put("ua-CP", np.roll(c.get("ua-CP"), 1, 0)),
        "ua-misordered",
        "1 later",
    ),
    "shuffled sheet": (
        lambda c: c.put("ua-Rmax", c.rng.permutation(c.get("ua-Rmax"))),
        "ua-misordered",
        "no such noise",
    ),
    "another version's sheet": (
        lambda c: c.put("ua-FFP", 0.96 * c.get("ua-FFP")),
        "ua-off-centre",
        "ua-FFP",
    ),
    "sampling noise": (noise, "ua-noisy", "roughness"),
    "runs shifted by one": (
        lambda c: c.put("sa", np.roll(c.get("sa"), -1, 0)),
        "sa-misordered",
        "1 earlier",
    ),
    "runs shifted from the middle": (dropped_row, "sa-misordered", "from about run 5"),
    "runs sorted": (
        lambda c: c.put("sa", c.get("sa")[np.argsort(c.get("sa").sum(axis=1))]),
        "sa-misordered",
        "sorted by size",
    ),
    "another scenario's runs": (
        lambda c: c.put("sa", 1.5 * c.get("sa", "cat1")),
        "sa-misordered",
        "results of cat1 sa",
    ),
    "another year's inputs": (another_years_inputs, "sa-unrelated", "chance"),
    "identical runs": (repeated_runs, "runs-identical", "runs 11 to 14"),
    "loss falls with category": (scenarios_reversed, "scenario-order", "in cat5"),
    "loss rises with pressure": (pressure_reversed, "wrong-direction", "rises with CP"),
    "negative loss": (
        lambda c: c.put("sa", c.get("sa") - c.get("sa").mean()),
        "value-out-of-range",
        "below 0",
    ),
    "grid mirrored in y": (lambda c: c.mirror(1), "ridge-misplaced", "crest"),
    "grid mirrored in x": (lambda c: c.mirror(2), "map-not-weakening", "crest"),
    "knots as mph": (lambda c: c.every("wind", lambda v: v / 1.15078), "peak-implausible", "knots"),
    "m/s as mph": (lambda c: c.every("wind", lambda v: v / 2.23694), "peak-implausible", "m/s"),
    "a factor with no effect": (no_effect, "factor-no-effect", "FFP"),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", MEANING)
@pytest.mark.parametrize(
    ("standard", "model"),
    [("demo-2001", "rankine"), ("demo-2001", "willoughby"), ("form-s6-2025", "holland")],
)
def test_faults_of_meaning(standard, model, fault):
    plant, code, evidence = MEANING[fault]
    plant(case := Case(standard, model))
    result = checked(case.inputs, case.values)
    assert any(f.code == code and evidence in f.message for f in result.findings), result.findings
    assert fault != "sampling noise" or not result.fails()


@pytest.mark.slow
@pytest.mark.parametrize("standard", STANDARDS)
def test_claims_are_held_against_ours(standard):
    inputs, values = sound(standard, "holland")
    evidence = checked(inputs, values)
    sa, ua = (evidence.sound(Key("cat5", block, "total_loss")) for block in ("sa", "ua-CP"))
    true = round(100 * ua.var() / sa.var(), 1)
    assert not faults(checked(inputs, values, claimed={"epr": {"5": {"cp": true}}}))
    assert faults(checked(inputs, values, claimed={"epr": {"cat5": {"CP": true + 1}}})) == {
        "claim-differs"
    }
    assert faults(checked(inputs, values, claimed={"src": {"cat5": {"CP": 0.4}}})) == {
        "claim-differs"
    }
    assert faults(checked(inputs, values, unused=["VT"])) == {"factor-not-unused"}


@pytest.mark.slow
def test_swapped_and_shuffled_pick_freeze_blocks():
    inputs = drawn("demo-2001")
    values = answers(inputs, "holland")
    a, b = (Key("cat5", f"sobol-AB-{name}", "total_loss") for name in ("CP+Rmax", "VT"))
    for wrong in (values[b], np.random.default_rng(0).permutation(values[a])):
        assert faults(checked(inputs, values | {a: wrong})) == {"block-misaligned"}


def edit(field, new):
    def change(lines, at, separator):
        cells = lines[at].split(separator)
        cells[field] = new(cells[field]) if callable(new) else new
        lines[at] = (separator or " ").join(cells)

    return change


def drop(lines, at, _):
    del lines[at]


def repeat(lines, at, _):
    lines.insert(at, lines[at - 1])


def cut_short(lines, at, separator):
    lines[at] = (separator or " ").join(lines[at].split(separator)[:2])


def scale_map(lines, *_):
    lines[:] = [
        " ".join([*cells[:3], f"{float(cells[3]) * 0.98:.6f}"]) for cells in map(str.split, lines)
    ]


def larger(text):
    return f"{float(text) * 1.01:.2f}"


EXPECTED, CONTOUR = "HOL25ExpectedHurricaneLossCost.dat", "HOL25HurricaneLossCostContour.dat"
LINE = 250
FILES = [  # the file, the edit, the code, and whether the finding gives the edited line
    ("HOL25SA.dat", drop, "run-missing", False),
    ("HOL25UA.dat", repeat, "run-duplicate", True),
    ("HOL25SA.dat", edit(1, "101"), "run-unknown", True),
    ("HOL25UA.dat", edit(0, "9"), "run-unknown", True),
    ("HOL25SA.dat", edit(2, "*****"), "value-unreadable", True),
    ("HOL25UA.dat", cut_short, "row-malformed", True),
    ("HOL25UA.dat", edit(3, "99000000"), "value-out-of-range", True),
    (EXPECTED, edit(3, "44.44"), "files-disagree", True),
    ("HOL25SA.dat", edit(2, larger), "files-disagree", True),
    (CONTOUR, drop, "vertex-missing", False),
    (CONTOUR, repeat, "vertex-duplicate", True),
    (CONTOUR, edit(1, "121"), "vertex-unknown", True),
    (CONTOUR, edit(3, "1.5"), "value-out-of-range", True),
    (CONTOUR, scale_map, "mean-map-disagrees", False),
    (CONTOUR, None, "file-missing", False),
    ("total_loss.csv", drop, "run-missing", False),
    ("total_loss.csv", repeat, "run-duplicate", True),
    ("total_loss.csv", edit(0, "cat2"), "run-unknown", True),
    ("total_loss.csv", edit(3, larger), "files-disagree", False),
    ("loss.csv", drop, "vertex-missing", False),
    ("loss.csv", repeat, "vertex-duplicate", True),
    ("loss.csv", edit(4, "7"), "vertex-unknown", True),
    ("loss.csv", edit(5, "100001"), "value-out-of-range", True),
    ("loss.csv", edit(5, ""), "value-unreadable", True),
    ("wind.csv", edit(9, "NaN"), "value-unreadable", True),
    ("wind.csv", edit(9, "-999"), "value-out-of-range", True),
    ("wind.csv", cut_short, "row-malformed", True),
    (
        "wind.csv",
        lambda lines, *_: lines.__setitem__(0, lines[0].replace("run", "n")),
        "column-missing",
        False,
    ),
    ("wind.csv", None, "file-missing", False),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "change", "code", "on_line"), FILES)
def test_faults_in_files(demo, form, copy_of, name, change, code, on_line):
    study = demo if name.endswith(".csv") else form
    path = copy_of(study.submission) / name
    lines = path.read_text().splitlines()
    path.unlink()
    if change:
        change(lines, LINE - 1, "," if study is demo else None)
        path.write_text("\n".join(lines))
    raised = [f for f in findings_of(path.parent, study.inputs) if f["code"] == code]
    assert (
        raised and raised[0]["severity"] == "error" and raised[0]["cause"] and raised[0]["remedy"]
    )
    assert not on_line or (name, LINE) in [(f["file"], f["line"]) for f in raised]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('input_set = "0123"', "input-set-mismatch"),
        ("modle = 1", "declaration-invalid"),
        ('units.flow = "furlongs"', "declaration-invalid"),
    ],
)
def test_faults_in_the_declaration(basin, copy_of, text, code):
    folder = copy_of(basin.submission)
    (folder / "submission.toml").write_text(text)
    assert [f["code"] for f in findings_of(folder, basin.inputs)] == [code]


def test_claims_are_of_the_runs_that_were_kept():
    inputs, values = sound("demo-2001", "holland")
    values = {key: array.copy() for key, array in values.items()}
    totals = {b: values[Key("cat5", b, "loss")].sum(axis=1) for b in ("sa", "ua-Rmax")}
    failed = totals["sa"].argmax()
    values[Key("cat5", "sa", "loss")][failed] = np.nan
    unreadable = codes.VALUE_UNREADABLE("It failed.", None, None, Key("cat5", "sa", "loss"))
    kept = {block: np.delete(y, failed) for block, y in totals.items()}

    def raised(epr):
        claimed = {"epr": {"cat5": {"Rmax": round(epr, 1)}}}
        return faults(checked(inputs, values, True, (unreadable,), claimed=claimed))

    assert raised(100 * kept["ua-Rmax"].var() / kept["sa"].var()) == {"runs-dropped"}
    assert "claim-differs" in raised(100 * totals["ua-Rmax"].var() / kept["sa"].var())
