"""Every filing that Form S-6 allows is read as the runs that were made, and says how it differs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import auditor
from auditor.checks.catalog import check
from auditor.domain.findings import Key, Refusal
from auditor.formats.form_s6.workbook_reader import workbook_inputs
from auditor.formats.submissions import read_submission
from auditor.formats.tables.sheets import Workbook
from auditor.formats.writing import put_rows, workbook
from tests.rough_models import FORM_FACTORS, HOUSE, Filing, RoughModel, form_inputs
from tests.support import faults, rows_of, shared, write_rows

RUNS = 24
SA = "SA all Variables"


@pytest.fixture(scope="module")
def issued():
    return form_inputs(runs=RUNS)


@pytest.fixture(scope="module")
def filing(issued):
    return Filing.of(RoughModel(quantile_role="vulnerability"), issued)


def title_of(block):
    return SA if block == "sa" else f"UA for {block[3:]}"


def sheet_rows(inputs, block, edit=None, banner="Input for Category {}", counter="Vector"):
    """One sheet. `edit` takes a panel's columns by name, with the block, and returns others."""
    rows = [["Input"], [counter], *([float(run)] for run in range(1, RUNS + 1))]
    for scenario in inputs.standard.scenarios:
        columns = inputs.columns(scenario, block)
        columns = edit(columns, block) if edit else columns
        rows[0] += [banner.format(scenario[3:])] + [""] * len(columns)
        rows[1] += [*(name.rstrip("'") for name in columns), ""]
        for run, row in enumerate(rows[2:]):
            row += [*(column[run].item() for column in columns.values()), ""]
    return rows


def sheets(inputs, edit=None, without=(), **style):
    blocks = [block for block in inputs.sheet_blocks if block[3:] not in without]
    return {title_of(block): sheet_rows(inputs, block, edit, **style) for block in blocks}


def read_sheets(book, issued, hidden=()):
    records = {title: list(enumerate(rows, 1)) for title, rows in book.items()}
    return workbook_inputs("own.xlsx", Workbook(records, frozenset(hidden)), issued)


def save(book, path):
    with workbook(path) as file:
        for title, rows in book.items():
            put_rows(file.add_worksheet(title), [[c if c != "" else None for c in r] for r in rows])


def said(findings):
    return " ".join(finding.message for finding in findings)


def wider(columns, block):
    return columns | {"Rmax": 1.2 * columns["Rmax"]}


def without(*names):
    return lambda columns, block: {name: v for name, v in columns.items() if name not in names}


@pytest.mark.parametrize(
    "case",
    ["own-dependence", "constant-factor", "dropped-factor", "pressure-deficit", "hidden-sheet"],
)
@pytest.mark.slow
def test_the_reference_filings_with_their_own_workbooks(case):
    evidence = auditor.validate(
        shared(f"cases/form-s6/honest-{case}.zip"), shared("data/form-s6/FormS6Input.xlsx")
    )
    assert faults(evidence) == {"workbook-differs"} and evidence.inputs.issued_id


@pytest.mark.parametrize(
    "style",
    [
        {"banner": "Storms of category {}"},
        {"banner": "Hurricane inputs"},
        {"banner": "", "counter": "No."},
    ],
)
def test_a_retitled_workbook_is_the_one_audited(filing, issued, tmp_path, style):
    save(sheets(issued, wider, **style), filing.write(tmp_path) / "ours.xlsx")
    reading = read_submission(tmp_path, issued)
    assert_allclose(reading.inputs.factor("cat3", "Rmax"), 1.2 * issued.factor("cat3", "Rmax"))
    assert "Rmax has other values" in said(reading.findings)


def test_sheets_and_columns_are_known_by_what_they_hold(issued):
    def spelled_out(columns, block):
        names = {"CP": "Central pressure (mb)", "VT": "Translation speed (VT)"}
        return {names.get(name, name): values for name, values in columns.items()}

    book = {f"Sheet{n}": rows for n, rows in enumerate(sheets(issued, spelled_out).values())}
    assert read_sheets(book, issued).id == issued.id


def test_a_hidden_sheet_never_stands_in_for_a_visible_one(issued):
    book = {"SA original": sheet_rows(issued, "sa"), **sheets(issued, wider)}
    own = read_sheets(book, issued, hidden=["SA original"])
    assert_allclose(own.factor("cat1", "Rmax"), 1.2 * issued.factor("cat1", "Rmax"))
    assert "Not read: the hidden sheet 'SA original'" in said(own.findings)
    with pytest.raises(Refusal, match="No visible sheet"):
        read_sheets(book, issued, hidden=["SA original", SA])


def test_a_hidden_ua_sheet_with_no_rival_is_read_and_said_to_be(issued):
    own = read_sheets(sheets(issued), issued, hidden=["UA for Quantile"])
    assert own.id == issued.id and "Read though hidden" in said(own.findings)


def test_two_visible_sa_sheets_are_told_apart_by_the_ua_sheets_or_refused(issued):
    book = sheets(issued, wider) | {SA: sheet_rows(issued, "sa")}
    own = read_sheets(book | {"SA as run": sheet_rows(issued, "sa", wider)}, issued)
    assert_allclose(own.factor("cat1", "Rmax"), 1.2 * issued.factor("cat1", "Rmax"))
    assert [f.severity for f in own.findings if f.code == "layout"] == ["warning"]
    with pytest.raises(Refusal, match="different SA runs"):
        read_sheets({SA: book[SA], "SA 2": sheet_rows(issued, "sa", wider)}, issued)


@pytest.mark.parametrize("heading", ["FFP - CP", "CP"])
def test_the_pressure_deficit_as_one_input(issued, heading):
    def deficit(columns, block):
        source = issued.columns("cat1", "sa")
        difference = columns["FFP"] - columns["CP"] - (block == "ua-CP") * 0.1 * source["VT"]
        return {heading: difference} | without("CP", "FFP")(columns, block)

    own = read_sheets(sheets(issued, deficit, without=["FFP"]), issued)
    assert list(own.standard.factors) == ["Rmax", "VT", "WSP", "CF", "Quantile", "FFP_CP"]
    assert "ua-FFP_CP" in own.plans
    assert "CP" not in [getattr(e, "factor", "") for e in own.standard.expectations]


def test_a_deficit_that_is_the_issued_pressures_on_every_sheet_is_split_again(issued):
    def deficit(columns, block):
        return {"dP": columns["FFP"] - columns["CP"]} | without("CP", "FFP")(columns, block)

    own = read_sheets(sheets(issued, deficit), issued)
    assert own.id == issued.id and "reported apart" in said(own.findings)


@pytest.mark.parametrize(
    ("name", "column", "reason"),
    [
        ("FFP - CP", lambda c: c["FFP"] - c["CP"], "follows from the other columns"),
        ("Holland B", lambda c: np.exp(2 * c["WSP"]), "follows from the other columns"),
        ("Total loss", lambda c: c["VT"] ** 2, "holds results"),
    ],
)
def test_an_added_column_that_is_no_input_is_left_out(issued, name, column, reason):
    own = read_sheets(sheets(issued, lambda c, block: c | {name: column(c)}), issued)
    assert own.id == issued.id and reason in said(own.findings)


@pytest.mark.parametrize("heading", ["Decay", "Quantile'"])
@pytest.mark.parametrize("on_ua_sheets", [True, False])
def test_an_added_quantile_is_a_factor(issued, heading, on_ua_sheets):
    drawn = np.random.default_rng(0).random(RUNS)

    def added(columns, block):
        if block != "sa" and not on_ua_sheets:
            return columns
        return columns | {heading: drawn if block == "sa" else np.full(RUNS, drawn.mean())}

    own = read_sheets(sheets(issued, added), issued)
    name = list(own.standard.factors)[-1]
    assert name == heading.replace("'", "2") and f"no UA sheet for {name}" in said(own.findings)
    assert_allclose(own.factor("cat5", name), drawn)
    assert_allclose(own.factor("cat5", name, "ua-CP"), drawn.mean())


def test_a_factor_fixed_in_one_category_is_not_dropped_from_the_others(issued):
    def fixed(columns, block):
        return columns | ({"VT": np.full(RUNS, 15.0)} if columns["CP"][0] < 930 else {})

    with pytest.raises(Refusal, match="VT is blank or fixed in cat5"):
        read_sheets(sheets(issued, fixed), issued)


@pytest.mark.parametrize("numbers", ["form", "form, all rows", "own", "none", "files"])
def test_ua_rows_find_their_sheets_when_one_is_dropped(filing, issued, tmp_path, numbers):
    save(sheets(issued, without("WSP"), ["WSP"]), filing.write(tmp_path) / "FormS6Input.xlsx")
    path = tmp_path / "RGH25UA.dat"
    rows = [row for row in rows_of(path) if row[0] != "5" or numbers == "form, all rows"]
    if numbers == "own":
        rows = [[int(row[0]) - (row[0] > "5"), *row[1:]] for row in rows]
    write_rows(path, [row[1:] for row in rows] if numbers == "none" else rows)
    if numbers == "files":
        path.unlink()
        for n in "234678":
            write_rows(tmp_path / f"RGH25UA{n}.dat", [row[1:] for row in rows if row[0] == n])
    reading = read_submission(tmp_path, issued)
    assert faults(reading) == {"workbook-differs"}
    for block in ("ua-VT", "ua-CF", "ua-Quantile"):
        given = reading.submission.values[Key("cat3", block, "total_loss")]
        assert_allclose(given.array[:, 0], filing.totals["cat3", block], atol=0.5)


def test_reordered_sheets_under_the_forms_numbers_are_matched_by_their_losses(
    filing, issued, tmp_path
):
    first, *rest = sheets(issued, wider).items()
    save(dict([first, *reversed(rest)]), filing.write(tmp_path) / "own.xlsx")
    reading = read_submission(tmp_path, issued)
    given = reading.submission.values[Key("cat3", "ua-CP", "total_loss")]
    assert_allclose(given.array[:, 0], filing.totals["cat3", "ua-CP"], atol=0.5)
    assert "by the form's own sheet numbers" in said(reading.findings)


def test_rows_for_a_sheet_that_the_workbook_lacks_are_one_error(filing, issued, tmp_path):
    save(sheets(issued, without=["VT"]), filing.write(tmp_path) / "own.xlsx")
    errors = [f for f in read_submission(tmp_path, issued).findings if f.severity == "error"]
    assert said(errors) == "It has rows for VT, and the workbook has no UA sheet that varies VT."


@pytest.mark.parametrize("name", ["FormS6Input.xls", "our inputs.csv", "runs.xlsx"])
def test_inputs_that_cannot_be_read_are_not_passed_over_quietly(filing, issued, tmp_path, name):
    rows = [list(FORM_FACTORS), *issued.blocks["cat1", "sa"].values.tolist()]
    save({"runs": rows}, filing.write(tmp_path) / name)
    assert faults(read_submission(tmp_path, issued)) == {"inputs-unread"}


BY_VERTEX = {
    "dollars": lambda ids, x, y, loss: [
        [*ids, *row] for row in zip(x, y, loss.round(), strict=True)
    ],
    "fractions": lambda ids, x, y, loss: [
        [*ids, *row] for row in zip(x, y, (loss / HOUSE).round(4), strict=True)
    ],
    "numbered": lambda ids, x, y, loss: [[*ids, *row] for row in enumerate(loss.round(), 1)],
    "a row a run": lambda ids, x, y, loss: [[*ids, *loss.round()]],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "stacked"), [*((name, False) for name in BY_VERTEX), ("dollars", True)]
)
def test_sa_and_ua_files_with_a_loss_for_each_vertex(tmp_path, layout, stacked):
    inputs, model = form_inputs(runs=10), RoughModel()
    filing, cells = Filing.of(model, inputs), inputs.cells("loss")
    rows = {"SA": [], "UA": []}
    for number, block in enumerate(inputs.sheet_blocks, 1):
        for scenario in inputs.standard.scenarios:
            for run, loss in enumerate(model(inputs, scenario, block)["loss"], 1):
                ids = [*([number] if number > 1 and not stacked else []), scenario[3:], run]
                rows[block[:2].upper()] += BY_VERTEX[layout](ids, cells.x, cells.y, loss)
    filing.write(tmp_path)
    for role, own in rows.items():
        write_rows(tmp_path / f"RGH25{role}.dat", own)
    evidence = check(read_submission(tmp_path, inputs))
    assert not evidence.fails(), evidence.findings
    assert "a loss for each vertex" in said(evidence.findings)
    for (scenario, block), totals in filing.totals.items():
        given = evidence.sound(Key(scenario, block, "total_loss"))
        assert_allclose(given[:, 0], totals, atol=5 * cells.count)


def test_one_file_alone_is_told_what_is_missing(filing, issued, tmp_path):
    findings = read_submission(filing.write(tmp_path) / "RGH25SA.dat", issued).findings
    errors = [finding for finding in findings if finding.severity == "error"]
    assert [error.code for error in errors] == ["file-missing"] * 3
    assert "There is no XXX25UA.dat, as only RGH25SA.dat was given." in said(errors)


def test_each_pdf_copy_that_is_absent_is_noted(filing, issued, tmp_path):
    for name in ("RGH25SA.pdf", "rgh25 expected hurricane loss cost.PDF", "Appendix.pdf"):
        (filing.write(tmp_path) / name).write_bytes(b"%PDF")
    findings = read_submission(tmp_path, issued).findings
    absent = [(f.severity, f.subject) for f in findings if f.code == "pdf-missing"]
    assert absent == [("note", "UA"), ("note", "HurricaneLossCostContour")]


def test_our_files_have_the_forms_decimals(form):
    def decimals(role):
        rows = rows_of(form.submission / f"HOL25{role}.dat")
        return {tuple(len(cell.split(".")[1]) for cell in row if "." in cell) for row in rows}

    assert decimals("ExpectedHurricaneLossCost") == decimals("SA") == decimals("UA") == {(0, 2)}
    assert decimals("HurricaneLossCostContour") == {(4,)}
