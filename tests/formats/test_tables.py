import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.domain.findings import Refusal
from auditor.formats import limits, simlab
from auditor.formats.sources import Source, gather
from auditor.formats.tables import encoding, read_table
from tests.support import as_xlsx


@pytest.fixture
def read(tmp_path):
    def reader(content):
        (tmp_path / "t.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(Source.of(tmp_path / "t.txt"))
        rows = table.whole()
        return table, rows, np.column_stack([column.numbers for column in rows.columns])

    return reader


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4767326.", 4767326), ("1.5D+03", 1500), ("$1,234", 1234), ("$ 1,234.50", 1234.5),
        ("-$12", -12), ("6.99%", 6.99), ("6.99 %", 6.99), ("+.5", 0.5), ("1,234,567", 1234567),
        ("*****", np.nan), ("1_000", np.nan), ("1e999", np.nan), ("NaN", np.nan), ("-inf", np.nan),
        ("0x10", np.nan), ("1.2.3", np.nan), ("1,23", np.nan), ("#DIV/0!", np.nan),
    ],
)  # fmt: skip
def test_numbers_as_people_write_them(read, text, value):
    np.testing.assert_equal(read(f"1 0.5 0.25\n2 {text} 0.75\n3 1.5 0.125\n")[2][1, 1], value)


def test_a_comma_that_could_mean_either_is_refused_with_its_line(read):
    with pytest.raises(Refusal, match=r"line 2: In '1,234' the separator"):
        read("1\t900\n2\t1,234\n")
    assert read("1\t9,5\n2\t1,234\n")[2][1, 1] == 1.234
    assert read("1\t9.5\n2\t1,234\n")[2][1, 1] == 1234
    assert read("1;1.234,5\n2;2.345\n")[2][:, 1].tolist() == [1234.5, 2345]


def test_thousands_set_apart_by_unbreakable_spaces(read):
    assert read("1;1\u00a0006,5\n2;2\u202f000\u202f000\n")[2][:, 1].tolist() == [1006.5, 2e6]


def test_a_column_of_unreadable_numbers_is_not_left_out_unseen(tmp_path):
    rows = "".join(f"{n % 7};1 00{n % 3},5;ok;{n % 7 + n % 3}\n" for n in range(12))
    (tmp_path / "t.csv").write_text("a;b;remark;y\n" + rows)
    results = auditor.analyze(tmp_path / "t.csv", tmp_path / "o", outputs=["y"], formats=["data"])
    assert [f.message for f in results.evidence.findings if "left out" in f.message] == [
        "The column 'b' was left out, as '1 000,5' is not a number."
    ]


@pytest.mark.parametrize("row", ["3,4", "3,4,5,6"])
def test_a_row_of_another_length_is_never_padded_or_shifted(read, row):
    table, rows, _ = read(f"a,b,c\n1,2,3\n\n{row}\n7,8,9\n")
    assert [(f.code, f.line) for f in table.findings] == [("row-malformed", 4)]
    assert rows.lines.tolist() == [2, 5]


def test_a_header_shorter_than_every_row_names_no_column(read):
    assert read("a,b\n1,2,3\n4,5,6\n")[0].header == []


def test_a_column_that_widens_late_is_read_whole(read):
    assert read("".join(f"{n:4d}{4:5d}\n" for n in range(500)) + " 500 1234\n")[2][-1, 1] == 1234


def test_lines_are_counted_across_chunks_and_both_readers(read, monkeypatch):
    monkeypatch.setattr(encoding, "CHUNK_BYTES", 100_001)
    lines = ["run,label,value", *(f"{n},sa,{n / 8}" for n in range(40_000))]
    lines[30_000] = "29999,sa,oops"
    _, rows, numbers = read("\r\n".join(lines))
    assert np.array_equal(rows.lines, np.arange(2, 40_002))
    assert rows.lines[np.isnan(numbers[:, 2])].tolist() == [30_001]
    assert rows.columns[2].text(29_999) == "oops"


@pytest.mark.parametrize("odd", ["cat5", "cat", "cat11", "", "c\u00e4t"])
def test_one_odd_label_among_many_alike_is_kept(read, odd):
    labels = ["cat1"] * 700 + [odd] + ["cat1"] * 700
    _, rows, _ = read("".join(f"{label},{n},0.5\n" for n, label in enumerate(labels)))
    assert [rows.columns[0].text(row) for row in range(len(rows.lines))] == labels


def test_whole_numbers_keep_their_value_at_the_ends_of_a_narrow_type(read):
    for extremes in ([-32768, 32767], [-32769, 32768]):
        values = [1] * 500 + extremes
        assert read("".join(f"{n},0.5\n" for n in values))[2][:, 0].tolist() == values


@pytest.mark.parametrize("seed", range(12))
def test_no_chunk_size_or_line_end_changes_a_table(read, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(encoding, "CHUNK_BYTES", int(rng.integers(20, 3000)))
    monkeypatch.setattr("auditor.formats.tables.text.HEAD_BYTES", 400)
    labels = np.repeat(rng.choice(["sa", "ua", "ua-x"], 20), 25)
    values = np.column_stack([rng.integers(-99, 99, 500), rng.normal(size=500).round(4)])
    ends = rng.choice([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n", "\r"]][seed % 4], 500)
    lines = (f"{a},{b:g},{c}{end}" for a, (b, c), end in zip(labels, values, ends, strict=True))
    content = "".join(lines).encode("utf-16" if seed % 5 == 4 else "utf-8")
    _, rows, numbers = read(gzip.compress(content) if seed % 3 == 2 else content)
    assert np.array_equal(numbers[:, 1:], values)
    assert [rows.columns[0].text(row) for row in range(500)] == labels.tolist()
    assert np.array_equal(rows.lines, np.arange(1, 501))


def test_cp1252_is_read_with_a_note(read):
    table = read("run,coût\n1,2.5\n2,3\n".encode("cp1252"))[0]
    assert (table.header, table.findings[0].code) == (["run", "coût"], "layout")


def test_workbook_cells_keep_their_addresses_and_errors_are_not_numbers(read):
    _, rows, numbers = read(
        as_xlsx({"s": [[], [], [None, "a", "b"], [None, 1, "=1/0"], [None, 2, 5]]})
    )
    assert rows.lines.tolist() == [4, 5]
    np.testing.assert_equal(numbers, [[1, np.nan], [2, 5]])


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def far_cell():
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    return stream.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        lambda: b"1 2\n" + b"9" * 3_000_000,
        lambda: gzip.compress(b"1 2\n" + b"\n" * 90_000_000),
        far_cell,
    ],
    ids=["line", "unpacked", "cells"],
)
def test_limits(read, content):
    with pytest.raises(Refusal, match="over the limit"):
        read(content())


@pytest.mark.parametrize("limit", ["FILE_BYTES", "CELLS"])
def test_limits_on_size_and_cell_count(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(Refusal, match="over the limit of 100"):
        read("1 2 3\n" * 50)


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "C:/a.csv", "x\\..\\..\\a.csv"])
def test_a_zip_member_cannot_escape(tmp_path, name):
    (tmp_path / "s.zip").write_bytes(zipped({name: "1 2"}))
    with pytest.raises(Refusal, match="outside its folder"):
        gather(tmp_path / "s.zip")


def test_a_zip_loses_its_wrapper_and_its_clutter(tmp_path):
    members = {"final/a.csv": "1", "final/.DS_Store": "", "__MACOSX/final/._a.csv": ""}
    (tmp_path / "s.zip").write_bytes(zipped(members))
    assert [(source.name, source.read()) for source in gather(tmp_path / "s.zip")] == [
        ("a.csv", b"1")
    ]


def test_parquet_nulls_and_single_precision(read):
    frame = pd.DataFrame({"a": ["x", None], "b": np.array([0.1, np.nan], "float32")})
    np.testing.assert_equal(read(frame.to_parquet())[2], [[np.nan, 0.1], [np.nan, np.nan]])


@pytest.mark.parametrize("times", [None, np.array([0, 0.5, 4])])
def test_simlab_files_make_the_round_trip(tmp_path, times):
    rng = np.random.default_rng(0)
    factors = {name: rng.normal(size=5) for name in ("wind speed", "b")}
    values = {name: rng.normal(size=(5,) if times is None else (5, 3)) for name in "yz"}
    simlab.write_sample(tmp_path / "x.txt", factors)
    simlab.write_model_output(tmp_path / "y.txt", simlab.ModelOutput(values, times))
    output = simlab.read_model_output(Source.of(tmp_path / "y.txt"))
    np.testing.assert_equal(simlab.read_sample(Source.of(tmp_path / "x.txt")), factors)
    np.testing.assert_equal((output.values, output.times), (values, times))


@pytest.mark.parametrize("matrix", ["1 4\n2 5\n3 6", "1 2 3\n4 5 6"])
def test_a_sam_by_run_or_by_factor(tmp_path, matrix):
    (tmp_path / "s.sam").write_text(f"0\n3\n2\n0\n{matrix}\nDefault Truncations:\n0.001\n")
    np.testing.assert_equal(
        simlab.read_sample(Source.of(tmp_path / "s.sam")), {"X1": [1, 2, 3], "X2": [4, 5, 6]}
    )
