"""The ways in which a table of runs is written down."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import auditor
from auditor.dossier.single import dossier
from auditor.formats import simlab
from tests.support import as_xlsx, cli
from tests.tables.support import (
    FACTORS,
    checked,
    computed,
    roles,
    runs,
    saved,
    src,
    true_src,
    warnings,
)

CLEAN = runs()
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CSV.split("\n", 1)
NUMBERED = CLEAN.set_axis(range(1, 61)).to_csv(index_label="run", lineterminator="\n")
NAMED = CLEAN.set_axis([f"storm {n}" for n in range(60)]).to_csv(index_label="storm")


def summary(label, how):
    return ",".join([*label, *map(str, CLEAN.agg(how))]) + "\n"


def accounting(value):
    return f'"(${-value:,.1f})"' if value < 0 else f'"${value:,.1f}"'


SPELLINGS = {
    "units": f"{HEADER}\nmph,in,years,$\n{BODY}",
    "units in brackets": f"{HEADER}\n[mph],[in],[-],[USD]\n{BODY}",
    "write.table": '"wind" "rain" "roof" "loss"\n'
    + "".join(f'"{n}" {row.replace(",", " ")}\n' for n, row in enumerate(BODY.split(), 1)),
    "preamble": f'"Results"\n"a.model"\n"min-x","max-x","min-y","max-y"\n"-9","9","-9","9"\n{CSV}',
    "accounting": HEADER
    + "".join(f"\n{a},{b},{c},{accounting(y - 1500)}" for a, b, c, y in CLEAN.to_numpy()),
    "total": NUMBERED + summary(["Total"], "sum"),
    "several summaries": NUMBERED + "\n" + summary(["Mean"], "mean") + summary(["Max"], "max"),
    "total under names": NAMED + summary(["Total"], "sum") + summary(["Std. dev."], "std"),
    "total with no label": CSV + summary([], "sum"),
    "mean with no label": CSV + summary([], "mean"),
    "maximum with no label": CSV + summary([], "max"),
    "percentile": NUMBERED + summary(["95th percentile"], "max"),
    "one total with no label": f"{CSV},,,{CLEAN.loss.sum()}\n",
    "euros": CLEAN.assign(loss=CLEAN.loss.map("€{:,.1f}".format)).to_csv(index=False),
    "total of one column": f"{CSV}Total,,,{CLEAN.loss.sum()}\n",
    "described": pd.concat([CLEAN, CLEAN.describe()]).to_csv(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_coefficients(tmp_path, spelling):
    evidence = checked(saved(tmp_path, SPELLINGS[spelling]))
    assert (list(evidence.standard.factors), evidence.inputs.table.runs) == (FACTORS, 60)
    assert not warnings(evidence)
    assert_allclose(src(evidence), true_src(CLEAN))


def test_units_reach_the_labels(tmp_path):
    standard = checked(saved(tmp_path, SPELLINGS["units"])).standard
    assert (standard.factor_axis("wind"), standard.output_axis("loss")) == (
        "wind (mph)",
        "loss ($)",
    )


def test_a_summary_row_is_noted_with_its_line(tmp_path):
    evidence = checked(saved(tmp_path, SPELLINGS["total under names"]))
    assert evidence.inputs.table.summary_lines == (62, 63)
    assert [f.line for f in evidence.findings if "left out" in f.message] == [62, 63]


def test_a_label_that_many_runs_share_is_no_summary(tmp_path):
    evidence = checked(saved(tmp_path, CLEAN.assign(tide=["min", "mean", "max"] * 20)))
    assert (evidence.inputs.table.runs, roles(evidence)["tide"]) == (60, "factor")


@pytest.mark.parametrize("header", [f"{HEADER}\n", ""])
def test_a_bad_first_cell_is_named(tmp_path, header):
    line = 2 if header else 1
    with pytest.raises(auditor.InputError, match=rf"line {line}: .*'about {CLEAN.wind[0]}'"):
        checked(saved(tmp_path, f"{header}about {BODY}"), ["loss" if header else "X4"])


def test_a_sheet_is_chosen_by_name(tmp_path):
    path, other = tmp_path / "t.xlsx", runs(seed=1)
    path.write_bytes(
        as_xlsx(
            {name: [list(t), *t.to_numpy().tolist()] for name, t in [("A", CLEAN), ("B", other)]}
        )
    )
    assert_allclose(src(checked(path, sheet="b")), true_src(other))
    with pytest.raises(auditor.InputError, match=r"'A' and 'B'.*--sheet"):
        checked(path)
    with pytest.raises(auditor.UsageError, match="no sheet of numbers called 'C'"):
        checked(path, sheet="C")


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "ущерб"), ("gbk", "损失")])
def test_names_in_other_code_pages(tmp_path, encoding, name):
    (path := tmp_path / "t.csv").write_bytes(CSV.replace("loss", name).encode(encoding))
    assert_allclose(src(checked(path, [name], encoding=encoding), name), true_src(CLEAN))
    with pytest.raises(auditor.UsageError, match="--encoding"):
        checked(path, [name])
    with pytest.raises(auditor.UsageError, match="not the name of an encoding"):
        checked(path, [name], encoding="base64")


def test_an_unused_column_of_lists_in_parquet(tmp_path):
    CLEAN.assign(track=[[n, n] for n in range(60)]).to_parquet(tmp_path / "t.parquet")
    evidence = checked(tmp_path / "t.parquet")
    assert roles(evidence)["track"] == "left out"
    assert_allclose(src(evidence), true_src(CLEAN))


@pytest.mark.parametrize("header", [True, False])
def test_inputs_and_outputs_in_two_files(tmp_path, header):
    paths = [
        saved(tmp_path, CLEAN[columns].to_csv(index=False, header=header, sep=" "), name)
        for columns, name in ((FACTORS, "x.txt"), (["loss"], "y.txt"))
    ]
    evidence = checked(paths[0], (), second=paths[1])
    names = [*FACTORS, "loss"] if header else ["X1", "X2", "X3", "Y1"]
    assert roles(evidence) == dict(zip(names, ["factor"] * 3 + ["output"], strict=True))
    assert_allclose(src(evidence, names[-1]), true_src(CLEAN))


def test_two_files_are_joined_by_their_run_numbers(tmp_path):
    table = CLEAN.assign(run=range(60), other=CLEAN.wind**2)
    inputs = saved(tmp_path, table[["run", *FACTORS]])
    outputs = saved(tmp_path, table[["run", "loss", "other"]].sort_values("loss"), "y.csv")
    evidence = checked(inputs, second=outputs)
    assert roles(evidence)["other"] == "left out"
    assert_allclose(src(evidence), true_src(CLEAN))


def test_two_files_of_other_runs_are_refused(tmp_path):
    inputs = saved(tmp_path, CLEAN[FACTORS])
    with pytest.raises(auditor.InputError, match=r"has 60 runs and y\.csv has 59"):
        checked(inputs, second=saved(tmp_path, CLEAN[["loss"]][1:], "y.csv"))
    with pytest.raises(auditor.InputError, match=r"y\.csv, line 2: 'wind' is"):
        checked(inputs, second=saved(tmp_path, CLEAN[::-1], "y.csv"))


def test_a_sam_names_its_factors_after_the_matrix(tmp_path):
    matrix = "0\n3\n2\n0\n1 4\n2 5\n3 7\n"
    names = "2 Distributions:\nUniform\nrain\nin a day\n1 1\n0 4 1\n\nNormal\nsoil\n\n5 1\nNext\n"
    assert list(simlab.read_sample(saved(tmp_path, matrix + names, "a.sam"))) == ["rain", "soil"]
    assert list(simlab.read_sample(saved(tmp_path, matrix, "b.sam"))) == ["X1", "X2"]


def test_a_simlab_output_that_depends_on_time(tmp_path):
    simlab.write_sample(tmp_path / "x.txt", {name: CLEAN[name].to_numpy() for name in FACTORS})
    flow = simlab.ModelOutput({"flow": CLEAN[["loss", "rain"]].to_numpy()}, np.array([0.0, 5.0]))
    simlab.write_model_output(tmp_path / "y.txt", flow)
    evidence = checked(tmp_path / "x.txt", (), second=tmp_path / "y.txt")
    assert evidence.standard.hours.times == (0, 5)
    assert_allclose(src(evidence, "flow"), true_src(CLEAN))


@pytest.mark.slow
def test_the_command_shows_how_the_table_was_read(tmp_path):
    table = runs(15).rename(columns={"loss": "loss, net"}).assign(run=range(15), model=7)
    table.loc[[3, 8], "loss, net"] = -999
    arguments = [
        "--failed-value",
        "-999",
        "--drop-failed-runs",
        "--format",
        "html",
        "--resamples",
        "100",
    ]
    path, out = saved(tmp_path, table), tmp_path / "o"
    printed = cli("analyze", path, "--outputs", "loss, net", "--out", out, *arguments).stdout
    page = (out / "dossier.html").read_text(encoding="utf-8")
    for fact in (
        "it numbers the runs",
        "the same in every run",
        "13 used, 2 dropped",
        "a sample of independent runs",
        "independent factors",
    ):
        assert fact in printed
        assert fact in page


def test_the_last_of_many_runs_about_zero_is_no_total(tmp_path):
    half = np.random.default_rng(1).uniform(-1, 1, (1000, 3))
    table = pd.DataFrame(np.vstack([half, -half, [0.3, -0.2, 0.1]]), columns=FACTORS)
    assert checked(saved(tmp_path, table.eval("loss = wind + rain"))).inputs.table.runs == 2001


def test_an_unknown_word_after_the_run_numbers_is_questioned(tmp_path):
    evidence = checked(saved(tmp_path, f"{NUMBERED}Promedio,110,6,12,2000\n"))
    assert (warnings(evidence)["layout"].line, evidence.inputs.table.runs) == (62, 61)


@pytest.mark.slow
def test_a_wide_table_shows_its_later_outputs_in_brief(tmp_path):
    table = pd.DataFrame(np.random.default_rng(2).random((40, 21))).add_prefix("x")
    outputs = {f"y{j}": 3 * table[f"x{j}"] + table.x20 for j in range(10)}
    results = computed(checked(saved(tmp_path, table.assign(**outputs)), list(outputs)))
    tables = {
        block.name: block
        for s in dossier(results, None).sections
        for block in s.blocks
        if block.kind == "table"
    }
    assert "y0-ranks" in tables and "y7-ranks" not in tables
    src_of = {row[0]: row[1].value for row in tables["y7-brief"].rows}
    assert src_of["x7"] == pytest.approx(3 * table.x7.std() / outputs["y7"].std())
    assert list(src_of)[:2] == ["x7", "x20"]
