import subprocess
import sys

import pandas as pd
import pytest

import auditor
from auditor.dossier import folder
from tests.support import cli, findings_of

PROGRAM = """
import csv, pathlib, sys, time
sample, output = sys.argv[1:3]
print("running", flush=True)
orders = pathlib.Path(__file__).with_name("orders").read_text()
if "ua-soil" in sample and orders:
    time.sleep(60) if orders == "hang" else sys.exit(7)
with open(output, "w") as out:
    out.write("run,flow\\n")
    for row in csv.DictReader(open(sample)):
        flow = float(row["rain"]) * float(row["soil"]) + 5 * float(row["slope"])
        out.write(f"{row['run']},{flow}\\n")
"""


def test_help_imports_nothing_heavy():
    code = (
        "import sys, auditor.cli; print({'numpy', 'pandas', 'pydantic', 'rich'} & set(sys.modules))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "set()\n"
    )


def test_every_public_name_resolves():
    assert all(
        getattr(package, name) for package in (auditor, auditor.stats) for name in package.__all__
    )


def test_standards_are_listed_and_printed():
    assert "form-s6-2025" in cli("standards").stdout
    assert 'name = "demo-2001"' in cli("standards", "demo-2001").stdout
    assert "one of: building-loss" in cli("standards", "demo", status=2).stderr


@pytest.mark.slow
def test_nothing_is_overwritten_without_force_nor_ever_a_strangers_folder(basin, copy_of, tmp_path):
    standard = basin.folder / "basin.toml"
    cli("inputs", standard, "--out", tmp_path / "set")
    assert "--force" in cli("inputs", standard, "--out", tmp_path / "set", status=2).stderr
    cli("inputs", standard, "--out", tmp_path / "set", "--force")
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis/draft.txt").write_text("years of work")
    cli("inputs", standard, "--out", tmp_path / "thesis", "--force", status=2)
    own = copy_of(basin.submission)
    for out in (own, own / "inside", tmp_path):
        assert (
            "overlaps"
            in cli(
                "report", own, "--inputs", basin.inputs, "--out", out, "--force", status=2
            ).stderr
        )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy", "set", "thesis"]


@pytest.mark.slow
def test_ctrl_c_leaves_the_earlier_dossier_and_nothing_else(
    basin, basin_dossier, copy_of, tmp_path, monkeypatch
):
    def interrupted(*_):
        raise KeyboardInterrupt

    earlier = copy_of(basin_dossier)
    monkeypatch.setattr(folder, "print_pdf", interrupted)
    cli(
        "report",
        basin.submission,
        "--inputs",
        basin.inputs,
        "--out",
        earlier,
        "--force",
        status=130,
    )
    assert list(tmp_path.iterdir()) == [earlier] and (earlier / "dossier.pdf").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--format", "docx"), "html,pdf,data"),
        (("--vertex", "3"), "X,Y"),
        (("--vertex", "3,4"), "not on the standard's grid"),
    ],
)
def test_wrong_usage_exits_2(basin, tmp_path, options, words):
    assert (
        words
        in cli(
            "report",
            basin.submission,
            "--inputs",
            basin.inputs,
            "--out",
            tmp_path / "o",
            *options,
            status=2,
        ).stderr
    )


def test_validate_groups_caps_and_lists_what_passed(basin, copy_of):
    assert (
        "passed: Each UA run lies on its curve"
        in cli("validate", basin.submission, "--inputs", basin.inputs).stdout
    )
    path = copy_of(basin.submission) / "flow.csv"
    pd.read_csv(path).eval("run = run + 100").to_csv(path, index=False)
    printed = cli("validate", path.parent, "--inputs", basin.inputs, status=1).stdout
    assert printed.count("error: run-unknown") == 1 and "more of this kind, not shown" in printed
    assert (
        "140 more rows"
        in [f for f in findings_of(path.parent, basin.inputs) if f["code"] == "run-unknown"][-1][
            "message"
        ]
    )


def test_fail_on_warning(basin, tmp_path):
    cli("run", basin.inputs, "--formula", "flow=rain * soil", "--out", tmp_path / "m")
    cli("validate", tmp_path / "m", "--inputs", basin.inputs)
    cli("validate", tmp_path / "m", "--inputs", basin.inputs, "--fail-on", "warning", status=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "exactly one"),
        (("--model", "rankine"), "needs the factors CP"),
        (("--formula", "flow=open('x')"), "not plain arithmetic"),
        (("--formula", "flow=log(-rain)"), "not a finite number"),
        (("--formula", "other=rain"), "asks for the output flow"),
        (("--command", "no-such-program-anywhere"), "cannot be started"),
    ],
)
def test_run_refuses_with_the_cause(basin, tmp_path, options, words):
    assert words in cli("run", basin.inputs, *options, "--out", tmp_path / "m", status=2).stderr
    assert not (tmp_path / "m").exists()


@pytest.mark.slow
def test_an_outside_program_has_no_shell_a_time_limit_and_keeps_finished_blocks(basin, tmp_path):
    (tmp_path / "my model.py").write_text(PROGRAM)
    command = (
        f'"{sys.executable}" "{tmp_path / "my model.py"}" {{sample}} {{output}} > '
        f'"{tmp_path / "shell"}"'
    )
    arguments = ("run", basin.inputs, "--command", command, "--out", tmp_path / "m")
    for orders, limit, words in (("fail", 60, "status 7"), ("hang", 1, "stopped after 1 s")):
        (tmp_path / "orders").write_text(orders)
        assert words in cli(*arguments, "--timeout", limit, status=3).stderr
    (tmp_path / "orders").write_text("")
    cli(*arguments)
    assert (tmp_path / "m/run.log").read_text().count("all.sa.sample") == 1
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "m/flow.csv"), pd.read_csv(basin.submission / "flow.csv")
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m", "my model.py", "orders"]


def test_an_outside_program_may_speak_simlab(basin, tmp_path):
    (tmp_path / "p.py").write_text(
        "import sys\nrows = [line.split() for line in open(sys.argv[1])][5:]\n"
        "open(sys.argv[2], 'w').write(f'1\\nflow\\ntime = no\\n{len(rows)}\\n' + '\\n'.join(r[0] "
        "for r in rows))"
    )
    cli(
        "run",
        basin.inputs,
        "--command",
        f'"{sys.executable}" "{tmp_path / "p.py"}"',
        "--sample-format",
        "simlab",
        "--out",
        tmp_path / "m",
    )
    assert pd.read_csv(tmp_path / "m/flow.csv").flow.equals(
        pd.read_csv(basin.inputs / "runs.csv").rain
    )
