import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import auditor
from tests.support import cli, faults, findings_of, rows_of, shared


def test_the_official_workbook_is_read_as_it_is():
    inputs = auditor.load_inputs(shared("data/form-s6/FormS6Input.xlsx"))
    assert (len(inputs.blocks), inputs.grid.land.sum(), inputs.findings) == (24, 682, ())
    assert inputs.exposure("total_loss") == 68_200_000 and not inputs.grid.made_up


@pytest.mark.slow
def test_the_quantile_workbook_gives_the_same_runs():
    values, quantiles = (
        auditor.load_inputs(shared(f"data/form-s6/FormS6Input{kind}.xlsx"))
        for kind in ("", "Quantiles")
    )
    assert_allclose(
        quantiles.blocks["cat5", "sa"].values, values.blocks["cat5", "sa"].values, atol=0.02
    )
    assert not faults(
        auditor.validate(
            shared("data/form-s6/HOL"), shared("data/form-s6/FormS6InputQuantiles.xlsx")
        )
    )


@pytest.mark.slow
def test_our_workbook_has_the_official_layout_and_grid(tmp_path):
    official = shared("data/form-s6/FormS6Input.xlsx")
    issued = auditor.issue_inputs("form-s6-2025", tmp_path / "set", grid=official)
    ours, theirs = (
        openpyxl.load_workbook(path, read_only=True)
        for path in (tmp_path / "set/inputs.xlsx", official)
    )
    assert ours.sheetnames == theirs.sheetnames
    for name, rows, columns in [(name, 2, 24) for name in ours.sheetnames[:8]] + [
        ("Land-Water ID", 841, 5)
    ]:
        a, b = (
            list(book[name].iter_rows(1, rows, 1, columns, values_only=True))
            for book in (ours, theirs)
        )
        assert a == [pytest.approx(row) for row in b]
    assert auditor.load_inputs(tmp_path / "set/inputs.xlsx").id == issued.id


def test_moved_columns_and_remarks_leave_the_workbook_the_same(form, tmp_path):
    book = openpyxl.load_workbook(form.inputs / "inputs.xlsx")
    for row in book.worksheets[0].iter_rows(min_row=2, max_col=25):
        row[1].value, row[2].value = row[2].value, row[1].value
        row[24].value = "Remarks" if row[0].row == 2 else "checked"
    book.save(tmp_path / "moved.xlsx")
    assert auditor.load_inputs(tmp_path / "moved.xlsx").id == auditor.load_inputs(form.inputs).id


@pytest.mark.slow
def test_the_blank_files_have_a_row_for_every_run(demo, form):
    assert len(pd.read_csv(demo.inputs / "return/wind.csv")) == 2 * 5 * 100 * 65
    assert len(rows_of(form.inputs / "return/XXX25UA.dat")) == 2100
    assert "The coastline is made up" in " ".join(
        (form.inputs / "INSTRUCTIONS.txt").read_text().split()
    )


def test_a_filled_in_blank_is_a_submission(basin, copy_of):
    folder = copy_of(basin.inputs / "return")
    assert {f["code"] for f in findings_of(folder, basin.inputs)} == {"value-unreadable"}
    blank, runs = pd.read_csv(folder / "flow.csv"), pd.read_csv(basin.inputs / "runs.csv")
    blank.assign(flow=runs.rain * runs.soil + runs.slope).to_csv(folder / "flow.csv", index=False)
    assert findings_of(folder, basin.inputs) == []


@pytest.mark.parametrize(
    "name", ["runs.csv", "quantiles.csv", "standard.toml", "manifest.json", "inputs.xlsx"]
)
@pytest.mark.parametrize("harm", ["edit", "cut", "remove"])
def test_an_altered_input_set_is_an_error(basin, copy_of, name, harm):
    path = copy_of(basin.inputs) / name
    content = path.read_bytes()
    path.write_bytes(
        content.replace(b"6", b"7") if harm == "edit" else content[: len(content) // 2]
    )
    if harm == "remove":
        path.unlink()
    assert "input-set-altered" in {f["code"] for f in findings_of(basin.submission, path.parent)}


def test_windows_line_ends_are_no_alteration(basin, copy_of):
    folder = copy_of(basin.inputs)
    for name in ("runs.csv", "quantiles.csv", "standard.toml"):
        (folder / name).write_bytes((folder / name).read_bytes().replace(b"\n", b"\r\n"))
    assert {f["code"] for f in findings_of(basin.submission, folder)} == {"input-set-resaved"}


def test_a_workbook_cell_with_no_value_is_named(form, tmp_path):
    book = openpyxl.load_workbook(form.inputs / "inputs.xlsx")
    book["UA for VT"]["K17"] = "=1/0"
    book.save(tmp_path / "w.xlsx")
    result = cli("validate", form.submission, "--inputs", tmp_path / "w.xlsx", status=1)
    assert "[UA for VT], line 17: Cell K17 has no saved value" in result.stderr
