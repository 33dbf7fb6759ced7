"""Running someone's program: no shell, a time limit, and a log."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from auditor.errors import ToolError, UsageError

PLACEHOLDERS = ("{sample}", "{output}")


def split_command(command: str) -> list[str]:
    """Words, with quotes honoured. Without placeholders, the two paths go last."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""  # a backslash there is part of a path
    try:
        words = list(lexer)
    except ValueError as error:
        raise UsageError(f"--command: {error}. Close the quotation.") from error
    if not words:
        raise UsageError("--command is empty. Name the program to run.")
    return words if any(mark in command for mark in PLACEHOLDERS) else [*words, *PLACEHOLDERS]


def run_program(
    words: Sequence[str], sample: Path, output: Path, log: Path, seconds: float
) -> None:
    arguments = [w.replace("{sample}", str(sample)).replace("{output}", str(output)) for w in words]
    again = f"See {log}. The same command will go on from this block."
    with log.open("ab", buffering=0) as stream:
        stream.write(f"--- {sample.name}\n".encode())
        try:
            status = subprocess.run(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                timeout=seconds,
                check=False,
            ).returncode
        except subprocess.TimeoutExpired as error:
            raise ToolError(
                f"{words[0]} was stopped after {seconds:g} s on {sample.name}; --timeout gives it "
                f"longer. {again}"
            ) from error
        except OSError as error:
            raise UsageError(
                f"--command: {words[0]} cannot be started ({error.strerror}). Give its full path."
            ) from error
    if status:
        raise ToolError(f"{words[0]} ended with status {status} on {sample.name}. {again}")
    if not output.is_file():
        raise ToolError(f"{words[0]} did not write {output}. {again}")
