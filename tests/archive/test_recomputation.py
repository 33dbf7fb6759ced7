"""--recompute holds the whole record against the files, and allows only for revised methods."""

import csv
import json
import random
import shutil
from types import SimpleNamespace

import pytest

import auditor
from auditor.archive.recomputation import compare_dossiers
from auditor.domain.findings import Key
from auditor.workflows import recomputing
from auditor.workflows.provenance import read_provenance
from tests.support import PASSPHRASE, ROOT, cli

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("recomputation")]
QUICK = {"formats": ["data"], "options": auditor.Options(resamples=100)}
FIXTURE = ROOT / "tests/fixtures/archive-format-1"


@pytest.fixture(scope="module")
def made(form, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recomputation")
    results = auditor.report(form.submission, form.inputs, folder / "fresh", **QUICK)
    return SimpleNamespace(fresh=folder / "fresh", models=[results])


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    path = tmp_path_factory.mktemp("key") / "team.p12"
    auditor.keygen("Team", path, passphrase=PASSPHRASE)
    return path


@pytest.fixture
def dossier(made, copy_of):
    return copy_of(made.fresh)


def compared(dossier, made):
    return compare_dossiers(dossier, made.fresh, read_provenance(dossier), made.models)


def rows_in(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def edit(dossier, table, change):
    path = dossier / f"tables/{table}.csv"
    rows = change(rows_in(path))
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)


def edit_json(path, change):
    record = json.loads(path.read_text(encoding="utf-8"))
    change(record)
    path.write_text(json.dumps(record), encoding="utf-8")


def put(row, column, text):
    def change(rows):
        rows[row][column] = text(rows[row][column]) if callable(text) else text
        return rows

    return change


def put_index(measure, column, text):
    def change(rows):
        row = next(i for i, own in enumerate(rows) if own[6] == measure)
        return put(row, rows[0].index(column), text)(rows)

    return change


def swap_factors(rows):
    return [[cell.replace("CP Rmax", "Rmax CP") for cell in row] for row in rows]


def altered(cell):
    try:
        return repr(float(cell) + 1e-4 * max(1, abs(float(cell))))
    except ValueError:
        return f"{cell}x"


def archive(dossier, key, submission, inputs):
    out = dossier.with_suffix(".zip")
    files = {"submissions": [submission], "inputs": [inputs]}
    return auditor.create_archive(dossier, out, **files, key=key, passphrase=PASSPHRASE)


def test_an_unedited_dossier_is_confirmed_in_full(dossier, made):
    ledger = compared(dossier, made)
    assert (ledger.failures, ledger.revisions, ledger.unconfirmed) == ((), (), 0)
    assert ledger.confirmed > len(rows_in(dossier / "tables/indices.csv"))


def test_any_edit_of_one_cell_fails(dossier, made):
    rng, tables = random.Random(13), sorted((dossier / "tables").iterdir())
    for path in [*tables * 4, *[dossier / "tables/indices.csv"] * 40]:
        rows = rows_in(path)
        row = rng.randrange(len(rows))
        column = rng.randrange(len(rows[row]))
        blank = rows[row][column] and rng.random() < 0.25
        edit(dossier, path.stem, put(row, column, "" if blank else altered))
        failures = compared(dossier, made).failures
        assert any(path.name in line for line in failures), (path.name, row, column)
        shutil.copy(made.fresh / "tables" / path.name, path)


# Each changes something that a formula fixes, and so fails whatever the revisions.
FORGERIES = {
    "all EPR rows removed": ("indices", lambda rows: [r for r in rows if r[6] != "epr"]),
    "a factor's rows removed": ("indices", lambda rows: [r for r in rows if r[8] != "VT"]),
    "an SRC changed": ("indices", put_index("src", "value", altered)),
    "an EPR blanked": ("indices", put_index("epr", "value", "")),
    "a factor renamed": ("indices", put_index("src", "factor", "Quantile")),
    "a row given twice": ("indices", lambda rows: [*rows, next(r for r in rows if r[6] == "pcc")]),
    "factors swapped in agreement": ("agreement", swap_factors),
    "an agreement removed": ("agreement", lambda rows: rows[:-1]),
    "the required SRC changed": ("required-src", put(1, 1, altered)),
    "a scenario's EPR removed": ("required-epr", lambda rows: rows[:-1]),
    "a point of the CDF changed": ("total_loss-summary", put(-2, 1, altered)),
}


def as_from_release_1(dossier):
    def change(record):
        for name in ("revisions", "measures", "review"):
            del record[name]
        record["versions"]["auditor"] = "1.0.0"

    (dossier / "review.toml").unlink()
    edit_json(dossier / "provenance.json", change)


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("forgery", FORGERIES)
def test_what_a_formula_fixes_must_always_match(dossier, made, forgery, old):
    table, change = FORGERIES[forgery]
    edit(dossier, table, change)
    if old:
        as_from_release_1(dossier)
    assert any(f"{table}.csv" in line for line in compared(dossier, made).failures)


@pytest.mark.parametrize("old", [False, True])
def test_nor_may_another_leader_be_named(dossier, made, old):
    leader = made.models[0].get("cat1", "total_loss", "epr").leader
    edit(dossier, "leaders", lambda rows: [["VT" if c == leader else c for c in r] for r in rows])
    if old:
        as_from_release_1(dossier)
    assert f"has 'VT', and the files give '{leader}'" in compared(dossier, made).failures[0]


def test_a_made_up_error_excuses_no_other_value_of_an_old_record(dossier, made):
    def withhold_an_epr(rows):
        row = next(own for own in rows if own[6] == "epr")
        row[9:] = ["", "", "", "withheld: ua-copied affects cat1 ua-CP"]
        return rows

    as_from_release_1(dossier)
    error = {"code": "ua-copied", "severity": "error"}
    edit_json(dossier / "findings.json", lambda record: record["findings"].append(error))
    edit(dossier, "indices", withhold_an_epr)
    edit(dossier, "findings-list", lambda rows: [*rows, ["error", "ua-copied"]])
    assert "required-epr.csv" in compared(dossier, made).failures[0]
    edit(dossier, "required-epr", put(1, 1, ""))
    edit(dossier, "total_loss-ranks", lambda rows: rows[:1])
    assert compared(dossier, made).failures == ()
    for table, change in map(FORGERIES.get, ["an SRC changed", "the required SRC changed"]):
        edit(dossier, table, change)
        assert any(f"{table}.csv" in line for line in compared(dossier, made).failures)


def test_coefficients_on_other_factors_must_follow_from_the_formula(dossier, made):
    results = made.models[0]
    factors = results.evidence.factors[:-1]
    refitted = 2 * len(factors) * len(results.standard.scenarios)

    def refit(rows):
        rows = [row for row in rows if row[8] != results.evidence.factors[-1]]
        for row in rows:
            if row[2] == "total_loss" and row[6] in ("src", "pcc"):
                y = results.evidence.sound(Key(row[1], "sa", "total_loss"))[:, 0]
                fit = auditor.stats.regression(results.inputs.matrix(row[1], factors), y)
                row[9] = str(getattr(fit, row[6])[factors.index(row[8])])
        return rows

    edit(dossier, "indices", refit)
    assert compared(dossier, made).failures
    as_from_release_1(dossier)
    ledger = compared(dossier, made)
    assert (ledger.failures, ledger.unconfirmed) == ((), refitted)
    edit(dossier, "indices", put_index("epr", "value", altered))
    assert len(compared(dossier, made).failures) == 1
    edit(dossier, "indices", put_index("src", "value", altered))
    assert len(compared(dossier, made).failures) >= refitted


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record.update(findings=[]),
        lambda record: record["findings"][0].update(message="All is well."),
        lambda record: record["findings"].append(record["findings"][0]),
        lambda record: record["passed"].pop(),
        lambda record: record.update(omitted=3),
        lambda record: record.clear(),
    ],
)
def test_edited_findings_fail(dossier, made, change):
    edit_json(dossier / "findings.json", change)
    assert compared(dossier, made).failures[0].startswith("findings.json")


def test_so_do_a_table_added_or_removed_and_another_models_name(dossier, made):
    (dossier / "tables/leaders.csv").rename(dossier / "tables/praise.csv")
    edit_json(dossier / "provenance.json", lambda r: r["submissions"][0].update(name="other"))
    files = {line.partition(":")[0] for line in compared(dossier, made).failures}
    assert files == {"tables/leaders.csv", "tables/praise.csv", "provenance.json"}


def test_an_earlier_interval_is_listed_with_the_release_that_would_recompute_it(dossier, made):
    edit(dossier, "indices", put_index("pcc", "high", "0.987"))
    assert compared(dossier, made).failures
    as_from_release_1(dossier)
    ledger = compared(dossier, made)
    assert ledger.failures == () and "auditor 1.0.0" in ledger.notes[-1]
    assert any("has '0.987', and the files give" in line for line in ledger.revisions)


def test_a_whole_fit_may_drift_as_on_another_machine(dossier, made):
    def drift(rows):
        return [[*r[:9], altered(r[9]), *r[10:]] if r[6] == "shapley" else r for r in rows]

    edit(dossier, "indices", drift)
    assert compared(dossier, made).failures == ()


def test_a_record_of_release_1_says_how_much_was_confirmed():
    arguments = ("verify", f"{FIXTURE}.zip", "--trust", f"{FIXTURE}.pem", "--recompute")
    verdict = json.loads(cli(*arguments, "--json").stdout)
    assert verdict["recomputation"] == [] and verdict["confirmed"] > 100
    assert verdict["recomputed_in_full"] == (not verdict["revised"])
    assert "dossier.pdf" in verdict["not_compared"]
    said = cli(*arguments).stdout
    assert (
        f"{verdict['confirmed']} values were confirmed, and {verdict['unconfirmed']} were" in said
    )
    assert ("in full" in said) == verdict["recomputed_in_full"]
    assert "covered by the signature alone" in said


@pytest.mark.parametrize("forbidden", ["", ":"], ids=["here", "as on Windows"])
def test_a_folder_with_a_colon_in_its_name(basin, key, tmp_path, monkeypatch, forbidden):
    if recomputing.FORBIDDEN_IN_NAMES:
        pytest.skip("this system has no such folders")
    monkeypatch.setattr(recomputing, "FORBIDDEN_IN_NAMES", forbidden)
    submission = shutil.copytree(basin.submission, tmp_path / "filed 10:30")
    (submission / "submission.toml").unlink()
    auditor.report(submission, basin.inputs, tmp_path / "dossier", **QUICK)
    packed = archive(tmp_path / "dossier", key, submission, basin.inputs)
    verdict = auditor.verify(packed, [key.with_suffix(".pem")], recompute=True)
    assert verdict.ok and verdict.recomputed_in_full, verdict.recomputation
