"""One command at a time writes an output, and no lock file is left."""

from concurrent.futures import ThreadPoolExecutor

from auditor.formats import locks
from auditor.formats.locks import locked
from tests.support import cli


def test_a_command_is_refused_while_another_keeps_the_output(basin, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "WAIT_SECONDS", 0.01)
    command = ("inputs", basin.folder / "basin.toml", "--out", out := tmp_path / "out")
    with locked(out), ThreadPoolExecutor(1) as other:
        assert "Another command" in other.submit(cli, *command, status=2).result().stderr
        cli(*command)
        other.submit(cli, *command, "--force", status=2).result()
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_no_update_is_lost(tmp_path):
    (count := tmp_path / "count").write_text("0")

    def add_one(_):
        with locked(count):
            count.write_text(str(int(count.read_text()) + 1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(60)))
    assert count.read_text() == "60" and list(tmp_path.iterdir()) == [count]
