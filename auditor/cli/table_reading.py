"""Printing how a table was read."""

from typing import TYPE_CHECKING

from auditor.cli.printing import say, say_table

if TYPE_CHECKING:
    from auditor.fitting.evidence import Evidence


def say_reading(evidence: "Evidence") -> None:
    """Each column's role, the runs used and dropped, the design, and the dependence assumed."""
    from auditor.analysis.table_runs import runs_used
    from auditor.domain.spelling import counted, listed, shortened

    table = evidence.inputs.table
    if table is None:
        return
    rows = [[shortened(column.name, 60), column.role, column.remark] for column in table.columns]
    say_table([["Column", "Role", "Remark"], *rows])
    say(f"\nFactors: {', '.join(evidence.standard.factors)}")
    say(f"Outputs: {', '.join(evidence.standard.outputs)}")
    say(f"Runs: {table.runs:,} read")
    for (used, dropped), outputs in runs_used(evidence).items():
        fate = f"{used:,} used, {dropped:,} dropped" if used else "none used, because of an error"
        say(f"  for {listed(outputs)}: {fate}")
    if lines := table.summary_lines:
        say(f"  {counted(len(lines), 'summary row')} left out, at line {listed(lines)}")
    say(f"Design: {table.design_text}")
    say(f"Dependence assumed: {table.dependence_text}")
    for limit in table.limits:
        say(f"{limit.kind.capitalize()}: {limit.subject}, as {limit.reason}")
    say()
