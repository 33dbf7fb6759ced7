"""Options that are given twice. Click would keep the last value, and say nothing."""

from collections.abc import Sequence

import click

from auditor.cli.printing import say
from auditor.domain.spelling import listed
from auditor.errors import UsageError


def check_repeats(command: click.Command, arguments: Sequence[str]) -> None:
    """Raise UsageError if an option that takes one path has several. Of other options, warn."""
    options = [option for option in command.params if isinstance(option, click.Option)]
    single = [option for option in options if not (option.is_flag or option.count)]
    # The same options, each keeping all its values as they were typed.
    gathering = click.Command(
        command.name,
        params=[
            click.Option([*o.opts, f"_{o.name}"], multiple=True, nargs=o.nargs) for o in single
        ],
        add_help_option=False,
    )
    context = gathering.make_context(
        command.name,
        list(arguments),
        resilient_parsing=True,
        ignore_unknown_options=True,
        allow_extra_args=True,
        allow_interspersed_args=not isinstance(command, click.Group),
    )
    for option in single:
        typed = context.params.get(f"_{option.name}") or ()
        if option.multiple or len(set(typed)) < 2:
            continue
        repeat = f"{option.opts[0]} was given more than once: {listed(typed)}."
        if isinstance(option.type, click.Path | click.File):
            raise UsageError(f"{repeat} It takes one, so give it once.")
        say(f"{repeat} Only the last is used.", err=True)
    if isinstance(command, click.Group) and context.args:
        name, *rest = context.args
        if subcommand := command.get_command(context, name):
            check_repeats(subcommand, rest)
