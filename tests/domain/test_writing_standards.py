"""What the author of a new peril's standard can write, and what they are told."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import auditor
from auditor.designs.issue import draw_input_set
from auditor.domain.formula import evaluate
from auditor.dossier.single import dossier
from tests.exact_models import analyzed
from tests.support import answers, checked, cli, standard_from

HEAD = """
name = "valley"
[factors.rain]
distribution = { type = "uniform", min = 1, max = 2 }
[factors.wall]
distribution = { type = "discrete", labels = ["timber", "brick", "cast concrete"] }
"""
OVER_TIME = """
[designs]
sa = { runs = 30 }
[grid]
x = { start = 0, stop = 2 }
y = { start = 0, stop = 1 }
[hours]
start = 1
stop = 4
unit = "day"
[outputs.depth]
axes = ["x", "y", "hour"]
"""
DEPTH = {"depth": "rain * hour + x"}


def derived(more, name):
    """The rain, and an output that the standard works out from `DEPTH`, on block `sa`."""
    inputs = draw_input_set(standard_from(HEAD + OVER_TIME + more), seed=1)
    values = checked(inputs, answers(inputs, DEPTH)).submission.values
    return inputs.factor("all", "rain")[:, None], values["all", "sa", name].array


def test_labels_serve_in_fixed_values_and_in_formulas():
    more = """
    [factors.height]
    distribution = { type = "formula", formula = "where(wall == 'cast concrete', 3, 1)" }
    [designs]
    fixed = [{ factor = "wall", values = ["brick", "cast concrete"] }]
    [outputs.loss]
    """
    inputs = draw_input_set(standard_from(HEAD + more), seed=1)
    assert set(inputs.factor("all", "height", "fixed-wall-cast concrete")) == {3}
    values = answers(inputs, {"loss": "where(wall == brick, 5, 0) + height"})
    assert set(values["all", "fixed-wall-brick", "loss"].ravel()) == {6}


def test_a_formula_on_the_command_line_may_use_an_earlier_output(tmp_path):
    (tmp_path / "s.toml").write_text(f"{HEAD}[outputs.flow]\n[outputs.loss]")
    inputs = auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "in")
    formulas = ("--formula", "flow=2 * rain", "--formula", "loss=flow ** 2")
    cli("run", tmp_path / "in", *formulas, "--out", tmp_path / "m")
    values = auditor.validate(tmp_path / "m", tmp_path / "in").submission.values
    expected = 4 * inputs.factor("all", "rain") ** 2
    assert_allclose(values["all", "sa", "loss"].array[:, 0], expected, rtol=1e-6)
    instructions = (tmp_path / "in/INSTRUCTIONS.txt").read_text(encoding="utf-8")
    assert (
        "uniform: min 1, max 2" in instructions and "timber, brick, cast concrete" in instructions
    )


def test_asin_and_acos():
    assert evaluate("asin(a) + acos(a)", {"a": np.array([0.3])}) == pytest.approx(np.pi / 2)


def test_a_peak_over_hours():
    rain, peak = derived(
        '[outputs.peak]\naxes = ["x", "y"]\npeak_of = "depth"\n[outputs.z]', "peak"
    )
    assert_allclose(np.sort(peak), 4 * rain + [0, 0, 1, 1, 2, 2])


def test_a_total_may_keep_its_hours():
    more = '[outputs.total]\naxes = ["hour"]\nsum_of = "depth"\n[outputs.z]'
    rain, total = derived(more, "total")
    assert_allclose(total, 6 * rain * [1, 2, 3, 4] + 6)


def test_a_total_that_adds_up_the_hours_too_says_so():
    with pytest.warns(UserWarning, match="over its hours as well as its vertices"):
        rain, total = derived('[outputs.total]\nsum_of = "depth"', "total")
    assert_allclose(total, 60 * rain + 24)


def test_a_lead_output_with_axes_is_noticed_when_the_standard_is_loaded(tmp_path):
    (tmp_path / "s.toml").write_text(HEAD + OVER_TIME)
    with pytest.warns(UserWarning, match="depth has axes, so the dossier will have no required"):
        auditor.load_standard(tmp_path / "s.toml")
    for command in (["standards"], ["inputs", "--out", tmp_path / "in"]):
        assert cli(*command, tmp_path / "s.toml").output.count("depth has axes") == 1


def test_an_output_over_time_keeps_its_unit_and_has_early_and_late_drivers():
    more = '[outputs.flow]\naxes = ["hour"]\n[outputs.top]\npeak_of = "flow"'
    inputs = draw_input_set(standard_from(HEAD + OVER_TIME + more), seed=1)
    values = answers(inputs, {"flow": "rain * (4.1 - hour) + where(wall == brick, hour - 1, 0)"})
    blocks = dossier(analyzed(inputs, values, resamples=100), None).blocks()
    texts = [item.text for block in blocks for item in getattr(block, "items", ())]
    assert "By effect size, rain leads early (day 1), and wall late (day 4)." in texts


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('[designs]\nsa = { runs = "many" }', "designs.sa.runs: must be a whole number"),
        ("[designs]\nsobol = 5", "designs.sobol: must be a table"),
        ("[designs]\nmorris = { trajectories = 9, levels = 3 }", "must be a multiple of 2"),
        ('[designs]\nfixed = [{ factor = "wall", values = ["tin"] }]', "is not one of: timber"),
        ('[designs]\nfixed = [{ factor = "wall", values = [[1]] }]', "designs.fixed.0.values"),
        ('[factors.b]\ndistribution = { type = "gauss" }', "'gauss' is not one of"),
        ("[factors.b]\ndistribution = { min = 0 }", "factors.b.distribution.type: is missing"),
        ('[factors."2 b"]', "must start with a letter"),
        ("[hours]\nstart = 0", "hours.stop: is missing"),
        ("[report]\nfocus = [[1]]", "report.focus.0"),
        ("[outputs.z]\nformula = \"wall == 'tin'\"", "its labels are: timber"),
        ("[outputs.z", "this is not valid TOML"),
    ],
)
def test_a_mistake_is_told_in_our_words(more, message):
    with pytest.raises(auditor.InputError, match=message) as raised:
        standard_from(f"{HEAD}[outputs.loss]\n{more}\n")
    raw = (
        "Input should",
        "pydantic",
        "Value error",
        "Field required",
        "function-",
        "tuple",
        "'str'",
    )
    assert not [word for word in raw if word in str(raised.value)]


def test_the_forms_checklist_has_every_item():
    checklist = auditor.load_standard("form-s6-2025").checklist
    items = {item for line in checklist for item in line.item.split(", ")}
    disclosures = {f"Disclosure {number}" for number in range(1, 5)}
    assert items == {*"ABCDEFGHIJKLMNOP", "S-2", "S-3", "Audit 2.A", "Audit 2.B", *disclosures}
