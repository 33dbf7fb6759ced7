"""Names that Windows takes for devices."""

import pytest

import auditor
from auditor.formats.file_names import portable_name
from tests.support import FLOW, SMALL


@pytest.mark.parametrize(
    ("name", "portable"),
    [("Aux.csv", "Aux_.csv"), ("con", "con_"), ("LPT1.csv.gz", "LPT1_.csv.gz"), ("cone", "cone")],
)
def test_only_a_devices_name_is_changed(name, portable):
    assert portable_name(name) == portable


def test_an_output_named_as_a_device_is_written_and_read_back(tmp_path):
    (tmp_path / "basin.toml").write_text(SMALL.replace("outputs.flow", "outputs.Aux"))
    auditor.issue_inputs(tmp_path / "basin.toml", tmp_path / "inputs")
    auditor.run(tmp_path / "inputs", tmp_path / "filing", formulas={"Aux": FLOW})
    auditor.challenge(tmp_path / "filing", tmp_path / "inputs", tmp_path / "challenge", runs=10)
    assert [path.name for path in tmp_path.rglob("Aux*")] == ["Aux_.csv"] * 3
    assert not auditor.validate(tmp_path / "filing", tmp_path / "inputs").fails()
    (tmp_path / "filing/Aux_.csv").unlink()
    missing = auditor.validate(tmp_path / "filing", tmp_path / "inputs").findings[0]
    assert "such as Aux_.csv" in missing.message
