"""Running someone's program: no shell, a time limit, and a log."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import psutil

from auditor.errors import ToolError, UsageError

PLACEHOLDERS = ("{sample}", "{output}")
_APOSTROPHE = "\0"  # stands for one while the words are split, as no command can hold it
# A single quote opens a quotation only where a word or an option's value begins, or right after
# another quotation. Inside one, it is still an apostrophe if it has a letter on each side.
_QUOTING = r"""
    (?: (?<![^\s="]) | (?<=\s-\w) | (?<=\\') ) ' (?P<quoted> (?: [^'] | (?<=\w)'(?=\w) )* ) '
    | (?<!\S) '
    | (?P<apostrophe> ' )
"""
_POSIX_QUOTING = re.compile(rf'\\. | "(?: [^"\\] | \\. )*" | {_QUOTING}', re.VERBOSE | re.DOTALL)
_WINDOWS_QUOTING = re.compile(rf'"[^"]*" | {_QUOTING}', re.VERBOSE)


def split_command(command: str, *, windows: bool = os.name == "nt") -> list[str]:
    r"""Split a command into words, honoring quotes. Without placeholders, the two paths go last.

    An apostrophe inside a word is part of it. On Windows, so is a backslash.

    Examples
    --------
    >>> split_command(r"C:\Users\O'Brien\model.exe --title 'first try'", windows=True)
    ["C:\\Users\\O'Brien\\model.exe", '--title', 'first try', '{sample}', '{output}']
    """
    quoting = _WINDOWS_QUOTING if windows else _POSIX_QUOTING
    lexer = shlex.shlex(quoting.sub(_hide_apostrophes, command), posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape = ""
    try:
        words = [word.replace(_APOSTROPHE, "'") for word in lexer]
    except ValueError as error:
        raise UsageError(f"--command: {error}. Close the quotation.") from error
    if not words:
        raise UsageError("--command is empty. Name the program to run.")
    return words if any(mark in command for mark in PLACEHOLDERS) else [*words, *PLACEHOLDERS]


def _hide_apostrophes(match: re.Match[str]) -> str:
    if match["quoted"] is not None:
        return "'" + match["quoted"].replace("'", _APOSTROPHE) + "'"
    return _APOSTROPHE if match["apostrophe"] else match[0]


def run_program(
    words: Sequence[str], sample: Path, output: Path, log: Path, seconds: float
) -> None:
    """Run a program on one sample file, adding what it prints to `log`.

    If it outlasts `seconds`, or we are interrupted, it is stopped with all that it started.

    Raises
    ------
    UsageError
        If it cannot be started.
    ToolError
        If it fails, runs out of time or does not write `output`.
    """
    arguments = [w.replace("{sample}", str(sample)).replace("{output}", str(output)) for w in words]
    advice = f"See {log}. The same command will go on from this block."
    with log.open("ab", buffering=0) as stream:
        stream.write(f"--- {sample.name}\n".encode())
        try:
            process = subprocess.Popen(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,  # a process group of its own; Windows ignores it
            )
        except OSError as error:
            raise UsageError(
                f"--command: {words[0]} cannot be started ({error.strerror}). Give its full path."
            ) from error
    try:
        status = process.wait(seconds)
    except subprocess.TimeoutExpired as error:
        raise ToolError(
            f"{words[0]} was stopped after {seconds:g} s on {sample.name}; --timeout gives it "
            f"longer. {advice}"
        ) from error
    finally:
        if process.returncode is None:
            _stop_with_descendants(process)
    if status:
        raise ToolError(f"{words[0]} ended with status {status} on {sample.name}. {advice}")
    if not output.is_file():
        raise ToolError(f"{words[0]} did not write {output}. {advice}")


def _stop_with_descendants(process: subprocess.Popen[bytes]) -> None:
    descendants = []
    with contextlib.suppress(psutil.Error):
        descendants = psutil.Process(process.pid).children(recursive=True)
    if sys.platform != "win32":  # the group also holds those whose parent has already ended
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    for descendant in descendants:
        with contextlib.suppress(psutil.Error):
            descendant.kill()
    process.wait()
