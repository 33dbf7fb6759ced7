"""Any mix of ordinary spellings gives the clean files' numbers, and no bytes give a crash."""

import gzip
import random
import shutil

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.checks.catalog import check
from auditor.formats.standard_files import read_standard
from auditor.formats.submissions import read_submission
from tests.support import as_xlsx, faults, rows_of, write_rows

FACTORS = ["CP", "Rmax", "VT", "WSP", "CF", "FFP", "Quantile"]
HEADERS = {
    "ExpectedHurricaneLossCost": ["Category", "Vector", "Loss", "Percent"],
    "HurricaneLossCostContour": ["Category", "X", "Y", "Mean"],
    "SA": ["Category", "Vector", "Loss", "Percent"],
    "UA": ["Sheet", "Category", "Vector", "Loss", "Percent"],
}


def read(folder, inputs):
    return check(read_submission(folder, inputs))


@pytest.fixture(scope="module")
def clean(form):
    return read_submission(form.submission, auditor.load_inputs(form.inputs))


def assert_same(reading, clean, absent=""):
    assert not faults(reading), reading.findings
    expected = {key: own for key, own in clean.submission.values.items() if key.block != absent}
    assert set(reading.submission.values) == set(expected)
    for key, own in expected.items():
        np.testing.assert_allclose(reading.submission.values[key].array, own.array, rtol=1e-13)


def respell(rng, path, header, rows):
    kind = rng.choice(["text"] * 5 + ["xlsx", "parquet"])
    separator = rng.choice([" ", "   ", "\t", ",", ", ", ";"])
    category = rng.choice(["{}", "{}.0", "cat{}", "Cat {}", "CATEGORY {}"])
    spell = {
        "category": category.format,
        "scenario": lambda text: category.format(text[-1]),
        "loss": rng.choice(
            [str, lambda t: f"{float(t):.12E}".replace("E", "D"), lambda t: f"${float(t):,}"][
                : 2 if separator.strip() else 3
            ]
        ),
        "percent": rng.choice(["{}", "{}%"]).format,
        "vector": rng.choice(["{}", "{}."]).format,
    }
    rows = [
        [spell.get(name.lower(), str)(cell) for name, cell in zip(header, row, strict=True)]
        for row in rows
    ]
    rng.shuffle(rows)
    named = kind == "parquet" or rng.random() < 0.6
    if named:
        order = rng.sample(range(len(header)), len(header))
        case = rng.choice([str, str.upper, str.lower])
        rows = [[row[j] for j in order] for row in [list(map(case, header)), *rows]]
    path.unlink()
    if kind == "parquet":
        pd.DataFrame(rows[1:], columns=rows[0]).to_parquet(path.with_suffix(".parquet"))
    elif kind == "xlsx":
        typed = [
            [float(c) if c.replace(".", "", 1).lstrip("-").isdigit() else c for c in row]
            for row in rows
        ]
        path.with_suffix(".xlsx").write_bytes(as_xlsx({"results": [["Results"], [], *typed]}))
    else:
        trailing = separator * (rng.random() < 0.3)
        lines = [separator.join(row) + trailing for row in rows]
        lines = [line.replace(".", ",") for line in lines] if separator == ";" else lines
        lines.insert(rng.randrange(2, len(lines)), rng.choice(["", "\f", "  "]))
        title = rng.choice([[], ["Résultats of model 7", ""], ["# made in 2025"]])
        text = rng.choice(["\n", "\r\n", "\r"]).join(title + lines) + rng.choice(
            ["", "\n", "\r\n\x1a"]
        )
        content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
        suffix = rng.choice([".dat", ".TXT", ".csv", ".csv.gz"])
        path.with_suffix(suffix).write_bytes(gzip.compress(content) if "gz" in suffix else content)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_form_files_in_any_mix_of_spellings(form, clean, copy_of, seed):
    rng, folder = random.Random(seed), copy_of(form.submission)
    for role, header in HEADERS.items():
        path = folder / f"HOL25{role}.dat"
        respell(rng, path, header, rows_of(path))
    if rng.random() < 0.3:
        folder = type(folder)(shutil.make_archive(folder, "zip", folder.parent, folder.name))
    assert_same(read_submission(folder, clean.inputs), clean)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    text = (
        read_standard("demo-2001")
        .text.replace("stop = 180", "stop = 45")
        .replace("runs = 512", "runs = 4")
    )
    (folder / "s.toml").write_text(
        text.replace("stop = 12", "stop = 3").split("[[expectations]]")[0]
    )
    inputs = auditor.issue_inputs(folder / "s.toml", folder / "inputs", runs=8)
    for layout in ("long", "wide"):
        auditor.run(folder / "inputs", folder / layout, model="holland", table_format=layout)
    return folder, read(folder / "long", inputs)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_output_tables_in_any_mix_of_spellings(small, copy_of, seed):
    rng, folder = random.Random(seed), copy_of(small[0] / ["long", "wide"][seed % 2])
    for path in sorted(folder.glob("*.csv")):
        header, *rows = (line.split(",") for line in path.read_text().splitlines())
        respell(rng, path, header, rows)
    evidence = read(folder, small[1].inputs)
    for key, own in small[1].submission.values.items():
        np.testing.assert_allclose(evidence.submission.values[key].array, own.array, rtol=1e-12)
    assert faults(evidence) == faults(small[1])


@pytest.mark.parametrize(
    ("hours", "said"),
    [
        ({"0": "0E+00", "1": "h1", "2": "2.0"}, []),
        ({"2": "1e999", "3": "4"}, ["It has no column for hour 2 and 3."]),
        ({"spare": "h1"}, ["It has more than one column for hour 1."]),
    ],
)
def test_a_wide_table_is_told_which_hour_is_at_fault(small, copy_of, hours, said):
    folder = copy_of(small[0] / "wide")
    wind = pd.read_csv(folder / "wind.csv").assign(spare=1.5)
    wind.rename(columns=hours).to_csv(folder / "wind.csv", index=False)
    findings = read_submission(folder, small[1].inputs).findings
    assert [finding.message for finding in findings if finding.severity == "error"] == said


@pytest.mark.parametrize(
    ("unit", "size"), [("knots", 1.852 / 1.609344), ("m/s", 3.6 / 1.609344), ("KM/H", 1 / 1.609344)]
)
def test_declared_units_are_converted(small, copy_of, unit, size):
    folder = copy_of(small[0] / "long")
    wind = pd.read_csv(folder / "wind.csv")
    wind.assign(wind=wind.wind / size).to_csv(folder / "wind.csv", index=False)
    (folder / "submission.toml").write_text(f'[units]\nwind = "{unit}"')
    key = ("cat5", "sa", "wind")
    np.testing.assert_allclose(
        read(folder, small[1].inputs).submission.values[key].array,
        small[1].submission.values[key].array,
    )


def sheets_of(rows):
    return {FACTORS[n - 2]: [row[1:] for row in rows if row[0] == str(n)] for n in range(2, 9)}


def across(sheets):
    return [
        [*rows[0][:2], *(row[2] for row in rows)] for rows in zip(*sheets.values(), strict=True)
    ]


LAYOUTS = {
    "names": lambda s: {"UA": [[f.lower(), *r] for f, rows in s.items() for r in rows]},
    "sheet names": lambda s: {"UA": [[f"UA for {f}", *r] for f, rows in s.items() for r in rows]},
    "stacked": lambda s: {"UA": [r for rows in s.values() for r in rows]},
    "dollars alone": lambda s: {"UA": [r[:3] for rows in s.values() for r in rows]},
    "titled": lambda s: {
        "UA": [r for f, rows in reversed(s.items()) for r in [[f"UA for {f}"], *rows]]
    },
    "titled by number": lambda s: {
        "UA": [
            r
            for n, rows in enumerate(s.values(), 2)
            for r in [[f"Sheet {n}"], HEADERS["SA"], *rows]
        ]
    },
    "columns": lambda s: {"UA": across(s)},
    "named columns": lambda s: {
        "UA": [["Cat", "Vector", *reversed(s)], *across(dict(reversed(s.items())))]
    },
    "files": lambda s: {f"UA_{f}": rows for f, rows in s.items()},
    "numbered files": lambda s: {f"UA{n}": rows for n, rows in enumerate(s.values(), 2)},
}


@pytest.mark.slow
@pytest.mark.parametrize("spare", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_ua_layout(form, clean, copy_of, layout, spare):
    folder = copy_of(form.submission)
    sheets = sheets_of(rows_of(folder / "HOL25UA.dat"))
    (folder / "HOL25UA.dat").unlink()
    for name, rows in LAYOUTS[layout](sheets if spare else dict(list(sheets.items())[:-1])).items():
        write_rows(folder / f"HOL25{name}.dat", rows)
    reading = read_submission(folder, clean.inputs)
    assert_same(reading, clean, "" if spare else "ua-Quantile")
    assert any("UA layout" in finding.message for finding in reading.findings)


def test_stacked_sheets_with_a_row_missing_are_refused_not_guessed(form, clean, copy_of):
    folder = copy_of(form.submission)
    write_rows(folder / "HOL25UA.dat", [row[1:] for row in rows_of(folder / "HOL25UA.dat")[1:]])
    assert faults(read(folder, clean.inputs)) == {"file-ambiguous"}


def test_loss_costs_as_fractions_are_told_by_the_dollars(form, clean, copy_of):
    path = copy_of(form.submission) / "HOL25ExpectedHurricaneLossCost.dat"
    write_rows(path, [[*row[:3], f"{float(row[3]) / 100:.4f}"] for row in rows_of(path)])
    evidence = read(path.parent, clean.inputs)
    assert_same(evidence, clean)
    assert any("fractions" in finding.message for finding in evidence.findings)


def mangled(rng, content):
    at = rng.randrange(len(content))
    junk = rng.choice(
        [
            rng.randbytes(rng.choice([1, 9, 300])),
            bytes(rng.choices(b'0123456789,;.e-" \t\n%$', k=60)),
            b"1e308",
            b"-",
        ]
    )
    return rng.choice(
        [
            junk,
            content[:at],
            content[:at] + junk + content[at:],
            content[:at] + junk + content[at + 50 :],
            rng.choice([b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe"]) + junk,
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_arbitrary_bytes_give_findings_and_never_a_crash(form, clean, small, copy_of, seed):
    rng = random.Random(seed)
    for name, source, inputs in (
        ("a", form.submission, clean.inputs),
        ("b", small[0] / "wide", small[1].inputs),
    ):
        folder = copy_of(source, name)
        files = sorted(folder.iterdir())
        for _ in range(4):
            path = rng.choice(files)
            path.write_bytes(mangled(rng, path.read_bytes() or b" "))
            assert all(
                finding.message and finding.remedy for finding in read(folder, inputs).findings
            )
        files[0].write_bytes(rng.randbytes(2000))
        assert read(folder, inputs).fails()
