"""What we write as TOML reads back the same."""

import tomllib

import pytest

import auditor
from auditor.formats.toml_writing import dumps


@pytest.mark.parametrize("name", auditor.shipped_standards())
def test_a_standard_comes_back_whole(name):
    data = auditor.load_standard(name).model_dump(mode="json", exclude_none=True)
    assert tomllib.loads(dumps(data)) == data


def test_awkward_keys_and_values_come_back():
    data = {
        "RMW (mi)": {"a.b": {}, "é\n": [1e-300, -0.5, True, {"x": {"y": 'a "b"\nc\\'}}]},
        "": "\x7f\x1b\ufeff",
    }
    assert tomllib.loads(dumps(data)) == data
