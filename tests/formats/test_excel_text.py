"""Tables for reading open in Excel with their own characters, and indices.csv stays plain."""

from codecs import BOM_UTF8

import numpy as np
import pandas as pd

import auditor


def test_every_table_but_the_indices_tells_excel_its_encoding(tmp_path):
    x = np.random.default_rng(0).random((40, 2))
    runs = pd.DataFrame({"débit": x[:, 0], "b": x[:, 1], "área": x @ [2, 1]})
    runs.to_csv(tmp_path / "runs.csv", index=False)
    auditor.analyze(tmp_path / "runs.csv", tmp_path / "o", outputs=["área"], formats=["data"])
    tables = {path.name: path.read_bytes() for path in (tmp_path / "o/tables").iterdir()}

    indices = tables.pop("indices.csv")
    assert indices.startswith(b"model,") and "débit" in indices.decode()
    marked = {name for name, content in tables.items() if content.startswith(BOM_UTF8)}
    assert marked == {name for name, content in tables.items() if not content.isascii()} != set()
