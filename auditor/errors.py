"""The failures that we foresee. Each message names the place and the remedy."""


class AuditorError(Exception):
    """The base of every error that auditor raises on purpose.

    Attributes
    ----------
    exit_status : int
        What the command line returns for it.

    Examples
    --------
    >>> try:
    ...     auditor.keygen("", "team.p12", passphrase="a long phrase")
    ... except auditor.AuditorError as error:
    ...     print(error)
    --name must be a printable name of 1 to 64 bytes.
    """

    exit_status = 3


class InputError(AuditorError):
    """A file that the user gave is at fault, such as a key that does not open.

    Examples
    --------
    >>> auditor.InputError.exit_status
    1
    """

    exit_status = 1


class UsageError(AuditorError):
    """The request itself is wrong, such as an output folder that already exists.

    Examples
    --------
    >>> auditor.UsageError.exit_status
    2
    """

    exit_status = 2


class ToolError(AuditorError):
    """The tool or its environment failed, such as a full disk or an outside model that crashed.

    Examples
    --------
    >>> auditor.ToolError.exit_status
    3
    """

    exit_status = 3
