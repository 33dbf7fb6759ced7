import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import auditor
from auditor.analysis import insights
from auditor.dossier.sections.questions import questions
from auditor.dossier.single import dossier
from auditor.dossier.words import Words
from auditor.formats import simlab
from tests.support import FLOW, cli, indices, pdf_text

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("shore")]
HOSTILE = '=1+1 <img src="x"> {{7*7}} $\\frac$ </script>'


def test_a_users_own_standard_reaches_a_dossier(basin_dossier):
    assert "What drives flow" in pdf_text(basin_dossier / "dossier.pdf")
    assert set(indices(basin_dossier).query("measure == 'epr'").factor) == {"rain", "soil", "slope"}


def test_the_same_input_gives_the_same_bytes_in_another_process(basin, basin_dossier, tmp_path):
    arguments = [
        "report",
        basin.submission,
        "--inputs",
        basin.inputs,
        "--out",
        tmp_path / "o",
        "--workers",
        "1",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "auditor", *arguments], capture_output=True, check=True
    )
    assert done.stderr == b""
    for path in basin_dossier.rglob("*.*"):
        assert (
            path.read_bytes() == (tmp_path / "o" / path.relative_to(basin_dossier)).read_bytes()
        ), path.name


def test_results_do_not_depend_on_the_workers(shore, tmp_path):
    auditor.report(shore.submission, shore.inputs, tmp_path / "o", formats=["data"], workers=3)
    one, three = (own / "tables/indices.csv" for own in (shore.folder / "dossier", tmp_path / "o"))
    assert one.read_bytes() == three.read_bytes()


def test_text_stays_text_everywhere(tmp_path):
    x = np.random.default_rng(0).random((30, 2))
    pd.DataFrame({HOSTILE: x[:, 0], "{=2+2}": x[:, 1], "../y": x @ [2, 1]}).to_csv(
        tmp_path / "@t.csv", index=False
    )
    auditor.analyze(tmp_path / "@t.csv", out := tmp_path / "o", outputs=["../y"])
    html = (out / "dossier.html").read_text(encoding="utf-8")
    assert '<img src="x">' not in html and "{{7*7}}" in html
    assert html.count("</script>") == html.count("<script")
    assert HOSTILE in " ".join(pdf_text(out / "dossier.pdf").split())
    texts = [
        node.text for path in (out / "figures").iterdir() for node in ElementTree.parse(path).iter()
    ]
    assert HOSTILE in texts
    assert set(indices(out).model) == {"'@t"} and f"'{HOSTILE}" in set(indices(out).factor)
    assert not [
        c
        for sheet in openpyxl.load_workbook(out / "results.xlsx")
        for row in sheet.rows
        for c in row
        if c.data_type == "f"
    ]
    assert {path.parent.name for path in tmp_path.rglob("*.svg")} == {"figures"}


def test_outputs_whose_names_meet_keep_their_own_figures_and_tables(tmp_path, no_metamodel):
    a, b = np.random.default_rng(0).random((2, 30))
    columns = {"a": a, "b": b, "Y": a + b / 9, "y": 100 * b + a, "input": a + b}
    pd.DataFrame(columns).to_csv(tmp_path / "t.csv", index=False)
    out = tmp_path / "o"
    results = auditor.analyze(
        tmp_path / "t.csv", out, outputs=["Y", "y", "input"], formats=["data"]
    )
    for output, name in (("Y", "y-summary"), ("y", "y-summary-2")):
        mean = pd.read_csv(out / f"tables/{name}.csv").Value[0]
        assert mean == pytest.approx(columns[output].mean())
    document = dossier(results, None)
    names = [part.name for part in (*document.sections, *document.tables, *document.figures)]
    assert len(names) == len(set(names)) and "y-cdf-2" in names


@pytest.mark.parametrize("axes", ['["hour"]', '["x", "y"]', '["x", "y", "hour"]'])
def test_required_displays_say_only_what_holds_for_the_standard(
    basin, tmp_path, axes, no_metamodel
):
    more = f"""axes = {axes}
        [outputs.volume]
        sum_of = "flow"
        [grid]
        x = {{ start = 0, stop = 2 }}
        y = {{ start = 0, stop = 1 }}
        [hours]
        start = 0
        stop = 2
        [report]
        required_title = "Required"
        """
    (tmp_path / "s.toml").write_text((basin.folder / "basin.toml").read_text() + more)
    auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "set")
    auditor.run(tmp_path / "set", tmp_path / "m", formulas={"flow": FLOW})
    results = auditor.report(tmp_path / "m", tmp_path / "set", tmp_path / "o", formats=["data"])
    figures = dossier(results, None).figures
    captions = " ".join(one.caption for one in figures if one.name.startswith("required"))
    assert "distribution of volume" in captions
    assert ("Mean flow" in captions) == (axes == '["x", "y"]')
    assert not re.search("(?i)loss|track|water|left", captions)


@pytest.mark.parametrize(
    ("agreement", "evidence"),
    [(0.4, "agree at only 0.40."), (0.94, "puts a first, and the second b.")],
)
def test_the_question_on_rankings_gives_its_true_cause(shore, monkeypatch, agreement, evidence):
    def disagreeing(results, output):
        return [insights.Disagreement(s, agreement, "a", "b") for s in results.standard.scenarios]

    monkeypatch.setattr(insights, "sa_against_ua", disagreeing)
    asked = dict(questions(shore.results, Words.load(shore.results)))
    assert evidence in asked["question:rankings"].text


def test_a_submission_with_nothing_sound_still_gets_its_dossier(demo, form, tmp_path):
    (tmp_path / "empty").mkdir()
    for name, study in (("a", demo), ("b", form)):
        cli(
            "report",
            tmp_path / "empty",
            "--inputs",
            study.inputs,
            "--out",
            tmp_path / name,
            "--format",
            "html",
            status=1,
        )
        assert "SRC: withheld" in (tmp_path / name / "dossier.html").read_text(encoding="utf-8")
        assert indices(tmp_path / name).status.str.startswith("withheld").all()


@pytest.mark.parametrize("times", [None, np.array([0, 1, 10.0])])
def test_analyze_takes_a_simlab_pair(tmp_path, times, no_metamodel):
    x = np.random.default_rng(0).random((30, 2))
    y = x @ [3, 4] if times is None else x[:, :1] + times * x[:, 1:]
    simlab.write_sample(tmp_path / "x.txt", {"a": x[:, 0], "b": x[:, 1]})
    simlab.write_model_output(tmp_path / "y.txt", simlab.ModelOutput({"y": y}, times))
    cli(
        "analyze",
        tmp_path / "x.txt",
        tmp_path / "y.txt",
        "--outputs",
        "y",
        "--out",
        tmp_path / "o",
        "--format",
        "html",
    )
    src = indices(tmp_path / "o").query("measure == 'src' and factor == 'b'").value
    np.testing.assert_allclose(
        src, (4 if times is None else times) * x[:, 1].std() / y.std(axis=0), atol=1e-9
    )


EVERY_DESIGN = """
sobol = { runs = 64 }
morris = { trajectories = 5 }
fast = { runs = 301, harmonics = 3 }
efast = { runs = 101, harmonics = 3 }
rbd = { runs = 100 }
replicated = { runs = 10, replicates = 4 }
tornado = {}
amplification = { unknown = [["rain"]], runs = 20 }
[grid]
x = { start = 0, stop = 2 }
y = { start = 0, stop = 1 }
[hours]
start = 0
stop = 2
[report]
focus = [[1, 1]]
log_importance = ["flow"]
tails = [{ output = "flow", quantiles = [0.5] }]
"""


def test_every_method_works_over_any_axes(basin, tmp_path):
    text = (
        (basin.folder / "basin.toml")
        .read_text()
        .replace("ua = {}", "ua = {}" + EVERY_DESIGN)
        .replace("runs = 40", "runs = 120")
    )
    (tmp_path / "s.toml").write_text(text + 'axes = ["x", "y", "hour"]')
    cli("inputs", tmp_path / "s.toml", "--out", tmp_path / "set")
    cli(
        "run",
        tmp_path / "set",
        "--formula",
        "flow=rain * (1 + x) + 40 * soil * (1 + hour) + slope * (1 + y)",
        "--out",
        tmp_path / "m",
    )
    cli(
        "report",
        tmp_path / "m",
        "--inputs",
        tmp_path / "set",
        "--out",
        tmp_path / "o",
        "--format",
        "data",
        "--vertex",
        "2,0",
    )
    counts = (
        indices(tmp_path / "o")
        .query("factor == 'rain' and status == 'ok'")
        .groupby("measure")
        .size()
    )
    wanted = [
        "morris_mu_star",
        "fast_total",
        "rbd_first",
        "correlation_ratio",
        "smirnov",
        "lpsm",
        "amplification",
        "tornado_high",
        "log_importance",
        "shapley",
    ]
    assert (counts[wanted] == 18).all()
    assert set(pd.read_csv(tmp_path / "o/tables/flow-morris.csv").Vertex) == {"(2, 0)"}
