"""Splitting a command, and stopping a program with all that it started."""

import shlex
import sys
import time

import psutil
import pytest

from auditor.errors import ToolError, UsageError
from auditor.models import external
from auditor.models.external import run_program, split_command


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\Users\O'Brien\m.exe", [r"C:\Users\O'Brien\m.exe"]),
        (r"C:\O'Neil\py.exe C:\O'Neil\m.py", [r"C:\O'Neil\py.exe", r"C:\O'Neil\m.py"]),
        (r"C:\Jones'\py.exe C:\Jones'\m.py", [r"C:\Jones'\py.exe", r"C:\Jones'\m.py"]),
        (r"C:\'t\py.exe C:\'t\m.py", [r"C:\'t\py.exe", r"C:\'t\m.py"]),
        (r""""C:\Pat O'Brien\m.exe" 'a b' c""", [r"C:\Pat O'Brien\m.exe", "a b", "c"]),
        (r"'C:\Pat O'Brien\m.exe' d'Arc", [r"C:\Pat O'Brien\m.exe", "d'Arc"]),
        ("m --title='a b' -F', ' ''", ["m", "--title=a b", "-F, ", ""]),
        ("""m --user=O'Brien '"a" b'""", ["m", "--user=O'Brien", '"a" b']),
    ],
)
def test_an_apostrophe_is_part_of_its_word_on_windows(command, words):
    assert split_command(command, windows=True) == [*words, "{sample}", "{output}"]


def test_an_apostrophe_is_part_of_its_word_elsewhere():
    command = r"/o'neil/py /o'neil/my\ m.py 'it'\''s ok' \'a {output}"
    words = ["/o'neil/py", "/o'neil/my m.py", "it's ok", "'a", "{output}"]
    assert split_command(command, windows=False) == words


@pytest.mark.parametrize("windows", [False, True])
def test_what_shlex_quoted_comes_back(windows):
    words = ["/home/o'brien/my py", "-c", "print('a', \"b\", 'c')", "", "''", "{output}"]
    assert split_command(shlex.join(words), windows=windows) == words


@pytest.mark.parametrize("command", ["m 'a b", 'm "a b'])
def test_an_open_quotation_is_refused(command):
    with pytest.raises(UsageError, match="Close the quotation"):
        split_command(command)


FAMILY = """
import os, subprocess, sys, time
depth = int(sys.argv[1])
print(os.getpid(), flush=True)
if depth:
    subprocess.Popen([sys.executable, "-S", __file__, str(depth - 1), sys.argv[2]])
if depth != int(sys.argv[2]):
    time.sleep(60)
"""


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
@pytest.mark.parametrize(("platform", "early_leaver"), [(sys.platform, 1), ("win32", -1)])
def test_a_timeout_stops_the_programs_descendants(tmp_path, monkeypatch, platform, early_leaver):
    if sys.platform == "win32" and early_leaver > 0:
        pytest.skip("Windows keeps no trace of a process whose parent has ended")
    monkeypatch.setattr(external, "sys", type("System", (), {"platform": platform}))
    (program := tmp_path / "family.py").write_text(FAMILY)
    words, log = [sys.executable, "-S", str(program), "2", str(early_leaver)], tmp_path / "log"
    with pytest.raises(ToolError, match="stopped after 2 s"):
        run_program(words, tmp_path / "sample", tmp_path / "output", log, 2)
    family = [int(line) for line in log.read_text().splitlines()[1:]]
    deadline = time.monotonic() + 5
    while any(map(is_running, family)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert len(family) == 3 and not any(map(is_running, family))
