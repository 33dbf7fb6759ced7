"""No edit of a dossier's data passes as recomputed, and no claim of an earlier release helps."""

import copy
import json
import random
import shutil
import tomllib
from types import SimpleNamespace

import pytest
import tomlkit

import auditor
from auditor.archive import bag, keys
from auditor.archive.recomputation import compare_dossiers
from auditor.archive.recomputation.releases import RELEASES, SECOND
from auditor.formats.sources import gather
from auditor.workflows.provenance import read_provenance, require_recorded_review
from tests.archive.support import certified, contents, verdict
from tests.archive.test_recomputation import altered, edit, edit_json, put, put_index, rows_in
from tests.support import PASSPHRASE, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("forgeries")]
STORY, FIXTURES = ROOT / "example_submissions/review", ROOT / "tests/fixtures"


def archived(folder, filing):
    """The unpacked archive of a filing, and what its files give."""
    holder, files = certified(folder, "team"), (STORY / filing, STORY / "inputs")
    results = auditor.report(
        *files, folder / "fresh", formats=["data"], options=auditor.Options(resamples=100)
    )
    auditor.create_archive(
        folder / "fresh", folder / "a.zip", submissions=files[:1], inputs=files[1:],
        key=holder.p12, passphrase=PASSPHRASE,
    )  # fmt: skip
    shutil.unpack_archive(folder / "a.zip", folder / "bag")
    return SimpleNamespace(
        data=folder / "bag/data", fresh=folder / "fresh", models=[results], holder=holder
    )


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """One scenario has results, and an error withholds the other's."""
    return archived(tmp_path_factory.mktemp("forgeries"), "corrected")


@pytest.fixture
def dossier(made, copy_of):
    return copy_of(made.data, "data") / "dossier"


@pytest.fixture
def first(tmp_path):
    """The dossier of release 1's archive, without the PDF that would give an edit away."""
    shutil.unpack_archive(FIXTURES / "archive-format-1.zip", tmp_path)
    (tmp_path / "data/dossier/dossier.pdf").unlink()
    return tmp_path / "data/dossier"


def members(dossier):
    return {f"data/{source.name}": source for source in gather(dossier.parent)}


def recomputed(dossier, made, status):
    """Sign the edited files anew, as `archive` would refuse to, and verify them."""
    out, signer = dossier.parent.with_suffix(".zip"), keys.load_signer(made.holder.p12, PASSPHRASE)
    bag.write_bag(out, members(dossier), {}, signer, None)
    return verdict(out, "--trust", made.holder.pem, "--recompute", status=status)


def failures(dossier, made):
    ledger = compare_dossiers(dossier, made.fresh, read_provenance(dossier), made.models)
    return " ".join(ledger.failures)


def as_from_release_2(dossier):
    def change(record):
        record.update(revisions=SECOND.revisions, measures=sorted(SECOND.measures))
        record["versions"]["auditor"] = SECOND.version

    edit_json(dossier / "provenance.json", change)


def test_the_releases_are_those_that_made_the_fixtures():
    for name, release in (("format-1", RELEASES[-1]), ("release-2", RELEASES[-2])):
        record = json.loads(
            contents(FIXTURES / f"archive-{name}.zip")["data/dossier/provenance.json"]
        )
        assert [own for own in RELEASES if own.made(record)] == [release]


@pytest.mark.parametrize(
    ("measure", "change"),
    [
        ("src", lambda record: record["revisions"].update(regression=0)),
        ("sobol_first", lambda record: record["revisions"].update(metamodel=1)),
        ("r2_ranks", lambda record: record["measures"].remove("r2_ranks")),
    ],
)
def test_revisions_that_no_release_had_excuse_nothing(dossier, made, measure, change):
    edit(dossier, "indices", put_index(measure, "value", "0.11"))
    edit_json(dossier / "provenance.json", change)
    said = recomputed(dossier, made, 1)["recomputation"]
    assert "no release has its revisions" in said[0] and "has '0.11'" in said[1]


def test_a_claim_of_release_2_hides_no_contradiction_in_the_files(dossier, made):
    as_from_release_2(dossier)
    assert failures(dossier, made) == ""
    edit_json(dossier / "findings.json", lambda record: record.update(findings=[]))
    said = " ".join(recomputed(dossier, made, 1)["recomputation"])
    assert "lacks the error value-out-of-range, which every release raises" in said
    assert "lacks the error value-out-of-range, for which values are withheld" in said
    assert "disagree on the error value-out-of-range" in said


def test_nor_does_it_admit_a_value_made_up_where_todays_checks_withhold_one(dossier, made):
    def make_up(rows):
        row = next(own for own in rows if own[6] == "src" and "affects" in own[12])
        row[9], row[12] = "0.9", "ok"
        return rows

    as_from_release_2(dossier)
    edit(dossier, "indices", make_up)
    assert "has '0.9', and the files give" in failures(dossier, made)


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("review", put(1, 2, "verified")),
        ("files", put(1, -1, "0" * 64)),
        ("distributions", put(1, -1, altered)),
        ("loss_ratio-metamodel-indices", lambda rows: put(1, rows[0].index("Total"), "0.11")(rows)),
    ],
)
def test_nor_a_table_that_says_otherwise_than_the_rest(dossier, made, table, change):
    as_from_release_2(dossier)
    edit(dossier, table, change)
    assert f"{table}.csv" in failures(dossier, made)


@pytest.mark.parametrize(
    ("cells", "status"),
    [({"value": "0.46"}, 0), ({"value": "0.3"}, 1), ({"value": ".11", "low": "0", "high": "1"}, 1)],
)
def test_an_estimate_of_release_1_must_be_within_both_errors(first, made, cells, status):
    for column, text in cells.items():
        edit(first, "indices", put_index("sobol_first", column, text))
    result = recomputed(first, made, status)
    assert not result["recomputed_in_full"] and "auditor 1.0.0" in result["notes"][-1]
    assert (
        any("value of linear-basin all flow sobol_first" in s for s in result["recomputation"])
        == status
    )


def edits(value):
    """Each place in nested tables and lists, with a copy that is changed there in one way."""
    if isinstance(value, dict | list):
        is_table = isinstance(value, dict)
        yield (), value | {"extra": 1} if is_table else [*value, value[-1] if value else 1]
        for key in value if is_table else range(len(value)):
            rest = copy.copy(value)
            part = rest.pop(key)
            yield (key,), rest
            if is_table:
                yield (key,), rest | {f"{key}x": part}
            for place, other in edits(part):
                whole = copy.copy(value)
                whole[key] = other
                yield (key, *place), whole
    elif isinstance(value, bool):
        yield (), not value
    elif isinstance(value, int | float):
        yield from (((), other) for other in (value + 1, value - 1, value / 2) if other != value)
    else:
        yield (), f"{value}x"


def passes(dossier, made):
    try:
        require_recorded_review(dossier, record := read_provenance(dossier))
    except auditor.AuditorError:
        return False
    ledger = compare_dossiers(dossier, made.fresh, record, made.models)
    return not ledger.failures and not ledger.revisions


def test_no_edit_of_one_value_or_key_passes_as_recomputed(dossier, made):
    assert passes(dossier, made)
    passed, tried = set(), 0
    for name, form in (
        ("provenance.json", json),
        ("findings.json", json),
        ("review.toml", tomlkit),
    ):
        before = (path := dossier / name).read_bytes()
        whole = (json if form is json else tomllib).loads(before.decode())
        every = list(edits(whole))
        for place, edited in every if form is json else random.Random(26).sample(every, 30):
            path.write_text(form.dumps(edited), encoding="utf-8")
            tried += 1
            if passes(dossier, made):
                passed.add(place[:2] if place[1:] == ("auditor",) else place[:1])
        path.write_bytes(before)
    rng = random.Random(26)
    for path in sorted((dossier / "tables").iterdir()):
        before = path.read_bytes()
        every = [rows for _, rows in edits(rows_in(path)) if all(isinstance(r, list) for r in rows)]
        for rows in rng.sample(every, min(len(every), 8)):
            edit(dossier, path.stem, lambda _, rows=rows: rows)
            tried += 1
            if passes(dossier, made):
                passed.add((path.name, str(rows)))
        path.write_bytes(before)
    # Which libraries and PDF engine were used is told, and no rerun can test it.
    assert passed == {("versions",), ("pdf_engine",)} and tried > 500


def test_an_edited_option_fails_when_the_rerun_takes_it(dossier, made):
    edit_json(dossier / "provenance.json", lambda record: record["options"].update(confidence=0.9))
    assert "indices.csv" in recomputed(dossier, made, 1)["recomputation"][0]
