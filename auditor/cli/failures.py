"""Every failure ends as a plain message and an exit status, never as a traceback."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
import threading
from typing import Any, NoReturn

import click

from auditor.cli.printing import say
from auditor.cli.repeats import check_repeats
from auditor.errors import AuditorError, ToolError

INTERRUPTED = 130


class Commands(click.Group):
    """The commands, in the order of a review, with failures turned into messages and statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            check_repeats(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        _prepare_process()
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            _stop("Stopped. Nothing half-written is left.", INTERRUPTED)
        except AuditorError as error:
            _stop(f"Error: {error}", error.exit_status)
        except MemoryError:
            _stop("Error: there is not enough memory for this job.", ToolError.exit_status)
        except OSError as error:
            _stop(
                f"Error: {error.filename or 'a file'}: {error.strerror or error}.",
                ToolError.exit_status,
            )
        except Exception as error:
            if os.environ.get("AUDITOR_DEBUG"):
                raise
            _stop(
                f"Error: auditor itself failed ({type(error).__name__}: {error}). Please report "
                "it; AUDITOR_DEBUG=1 shows where.",
                ToolError.exit_status,
            )


class _Remarks(logging.Handler):
    """Shows what the library has to say beside its results, such as where a file was kept."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), err=True)


_REMARKS = _Remarks()


def _prepare_process() -> None:
    logging.getLogger("auditor").addHandler(_REMARKS)
    atexit.register(gc.freeze)  # spares a last search for garbage through all that was imported
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old Windows console lacks most letters
            stream.reconfigure(errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():  # so that drafts are cleared away
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def _stop(message: str, status: int) -> NoReturn:
    say(message, err=True)
    raise click.exceptions.Exit(status)
