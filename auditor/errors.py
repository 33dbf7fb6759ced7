"""The failures that we foresee. Each message names the place and the remedy."""


class AuditorError(Exception):
    """Base of our errors; `exit_status` is what the command line returns."""

    exit_status = 3


class InputError(AuditorError):
    """A file that the user gave is at fault."""

    exit_status = 1


class UsageError(AuditorError):
    """The request itself is wrong."""

    exit_status = 2


class ToolError(AuditorError):
    """The tool or its environment failed."""

    exit_status = 3


class AuditorWarning(UserWarning):
    """The job is done, but not quite as the user may expect. The command line prints a note."""
