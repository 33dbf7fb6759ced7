"""Telling factors from counters and unnamed outputs, which takes all the columns together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from auditor.designs.recognition import Pattern, clustered, recognize
from auditor.domain.codes.tables import FACTOR_DERIVED, FACTOR_SWEPT
from auditor.domain.findings import Finding
from auditor.domain.spelling import shortened
from auditor.domain.table_reading import ColumnRole
from auditor.formats.own_tables.counters import counts, counts_in_order, numbers_points
from auditor.formats.own_tables.roles import factor_values
from auditor.formats.own_tables.sheet import Sheet
from auditor.stats.arrays import Array, mid_ranks
from auditor.stats.linear.collinearity import is_plain_sum, linear_relations
from auditor.stats.linear.columns import (
    added_effect_p,
    predictability,
)

SWEPT_SIGNIFICANCE = 0.001  # so one true counter in a thousand is kept, with a warning
FUNCTION_R2 = 0.95  # two factors with a correlation of 0.97 stay below it
# A column that the others explain this well, and only through curves and products, is no draw
# from a joint distribution. After a named output, the fit alone is enough to ask.
SUSPECT_R2, LEAST_CURVED_GAIN = 0.5, 0.25
MOST_UNNAMED_OUTPUTS = 12  # how many trailing columns are tried without, to find a design


@dataclass(eq=False)
class Choice:
    """The factors among a sheet's candidates, and what became of the others."""

    sheet: Sheet
    outputs: Sequence[str]
    factors: list[str]
    roles: list[ColumnRole] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    pattern: Pattern | None = None

    def matrix(self, names: Sequence[str]) -> Array:
        """[runs, names], with labels as their places."""
        columns = (self.sheet.fields[name].values for name in names)
        return np.column_stack([np.empty((self.sheet.runs, 0)), *columns])

    def drop(self, role: ColumnRole) -> None:
        """Give one of the candidates another role."""
        self.factors.remove(role.name)
        self.roles.append(role)


def chosen(
    sheet: Sheet, outputs: Sequence[str], candidates: Sequence[str], *, named: bool
) -> Choice:
    """Factors that the user `named` are taken at their word."""
    choice = Choice(sheet, outputs, list(candidates))
    for name in candidates:
        factor_values(name, sheet.fields[name], sheet.fields[name].labels)
    if named:
        choice.pattern = recognize(choice.matrix(candidates), candidates)
    elif not _keep_to_design(choice):
        _drop_counters(choice)
        _question_derived(choice)
    return choice


def _keep_to_design(choice: Choice) -> bool:
    """If some of the columns follow a design, the others are no factors."""
    counters = [name for name in choice.factors if _counts_runs(choice, name)]
    for names in _likely_sets(choice, [name for name in choice.factors if name not in counters]):
        x = choice.matrix(names)
        others = [name for name in choice.factors if name not in (*names, *counters)]
        pattern = recognize(x, names)
        # Two sparse columns of a wider sample can look as if they were moved one at a time.
        if pattern and pattern.kind == "one-at-a-time" and others:
            whole = np.column_stack([x, choice.matrix(others)])
            pattern = (
                pattern if len(np.unique(whole, axis=0)) == len(np.unique(x, axis=0)) else None
            )
        if pattern:
            choice.pattern = pattern
            for name in (*counters, *others):
                if name in counters or _counts_groups(choice, name):
                    choice.drop(ColumnRole(name, "identifier", "it numbers the design's runs"))
                else:
                    _warn_derived(choice, name, "is not among those that the design varies", True)
            return True
    return False


def _likely_sets(choice: Choice, names: Sequence[str]) -> Iterator[Sequence[str]]:
    yield names
    plain = [name for name in names if not _counts_groups(choice, name)]
    if plain != names:
        yield plain
    for dropped in range(1, min(MOST_UNNAMED_OUTPUTS, len(plain) - 2) + 1):
        yield plain[:-dropped]


def _counts_runs(choice: Choice, name: str) -> bool:
    return counts(choice.sheet.fields[name].numbers[:, 0])


def _counts_groups(choice: Choice, name: str) -> bool:
    return counts_in_order(choice.sheet.fields[name].numbers[:, 0])


def _drop_counters(choice: Choice) -> None:
    counters = [
        name
        for name in choice.factors
        if _counts_runs(choice, name) or numbers_points(choice.sheet, name, choice.factors)
    ]
    for name in counters:
        if output := _output_explained(choice, name, counters):
            values = choice.sheet.fields[name].values
            message = (
                f"'{shortened(name)}' runs through {values.min():.0f} to {values.max():.0f} as a "
                f"run counter would, but it explains {shortened(output)}, so it was kept as a "
                "factor."
            )
            choice.findings.append(FACTOR_SWEPT(message, choice.sheet.file, subject=name))
        else:
            choice.drop(ColumnRole(name, "identifier", "it counts the runs, and explains nothing"))


def _output_explained(choice: Choice, name: str, counters: Sequence[str]) -> str | None:
    """An output that a counter explains, other than through the order of the table's rows."""
    counter = choice.sheet.fields[name].values
    # Rows with the same number are no independent evidence, so the first stands for them.
    values, runs = np.unique(counter, return_index=True)
    plain = [other for other in choice.factors if other not in counters]
    rest = [
        other for other in choice.factors if (choice.sheet.fields[other].values != counter).any()
    ]
    others = _indicators(choice, rest)[runs]
    may_be_row_number = values[0] in (0, 1) and bool(plain)
    # Rows that were numbered after sorting, or in a grid's order, follow the other columns.
    varied = [other for other in plain if np.ptp(choice.sheet.fields[other].values[runs])]
    if may_be_row_number and predictability(choice.matrix([name, *varied])[runs])[0] > FUNCTION_R2:
        return None
    for output in choice.outputs:
        own = choice.sheet.fields[output]
        y = own.coded(own.labels).mean(axis=1)[runs]
        if may_be_row_number and _is_rank_of(values, y, others):
            continue
        p_values = [added_effect_p(values, others, y)]
        if values[0] not in (0, 1):  # such as years, which may move with every other factor
            p_values.append(added_effect_p(values, others[:, :0], y))
        if min(p_values) < SWEPT_SIGNIFICANCE / len(choice.outputs):
            return output
    return None


def _is_rank_of(counter: Array, y: Array, others: Array) -> bool:
    """Whether the rows were sorted by an output that the other factors drive, and then numbered."""
    steps = np.diff(y[np.argsort(counter)])
    if not ((steps >= 0).all() or (steps <= 0).all()):
        return False
    return bool(predictability(np.column_stack([mid_ranks(y), others]))[0] > SUSPECT_R2 / 2)


def _indicators(choice: Choice, names: Sequence[str]) -> Array:
    columns = (as_regressors(choice.sheet, name) for name in names)
    return np.column_stack([np.empty((choice.sheet.runs, 0)), *columns])


def as_regressors(sheet: Sheet, name: str) -> Array:
    """A factor as [runs, 1], or as an indicator for each label if it has more than two."""
    own = sheet.fields[name]
    if len(own.labels) > 2:
        return np.equal.outer(own.values, range(len(own.labels))).astype(float)
    return own.values[:, None]


def _question_derived(choice: Choice) -> None:
    """From the last column back, since results are written after what they come from."""
    order = list(choice.sheet.fields)
    first_output = min(map(order.index, choice.outputs))
    outputs_follow = bool(choice.factors) and order.index(choice.factors[0]) < first_output
    names = [name for name in choice.factors if len(choice.sheet.fields[name].labels) <= 2]
    names = _without_parts_of_a_whole(choice, names)
    while len(names) > 1:
        x = choice.matrix(names)
        x = x[clustered(x).independent_runs(len(x))]
        curved, straight = predictability(x), predictability(x, curved=False)
        after_output = {n: outputs_follow and order.index(n) > first_output for n in names}
        suspects = {
            name: r2
            for name, r2, linear in zip(names, curved, straight, strict=True)
            if r2 > FUNCTION_R2
            or (r2 > SUSPECT_R2 and (after_output[name] or r2 - linear > LEAST_CURVED_GAIN))
        }
        if not suspects:
            return
        name = _likeliest_result(suspects, after_output)
        last = name == choice.factors[-1]
        placed_as_result = after_output[name] or (choice.sheet.responses_last and last)
        how = "is" if suspects[name] > FUNCTION_R2 else "is largely"
        evidence = f"{how} a function of the other factors (R² {suspects[name]:.2f})"
        _warn_derived(choice, name, evidence, placed_as_result and suspects[name] > FUNCTION_R2)
        names.remove(name)


def _without_parts_of_a_whole(choice: Choice, names: Sequence[str]) -> list[str]:
    """Of shares that sum to one, none is the result of the others. The last is passed over."""
    relations = linear_relations(choice.matrix(names), as_printed=True)
    last = {r.columns[-1] for r in relations if r.is_exact and is_plain_sum(r.weights)}
    return [name for place, name in enumerate(names) if place not in last]


def _likeliest_result(suspects: Mapping[str, float], after_output: Mapping[str, bool]) -> str:
    """A relation can be solved for any of its columns; the result fits best, and stands last."""
    least_left = 1 - max(suspects.values())
    close = [name for name, r2 in suspects.items() if 1 - r2 <= 2 * least_left + 1e-6]
    return ([name for name in suspects if after_output[name]] or close)[-1]


def _warn_derived(choice: Choice, name: str, evidence: str, leave_out: bool) -> None:
    outcome = "It was left out." if leave_out else "It was kept as a factor."
    message = f"The column '{shortened(name)}' {evidence}, so it may be an output. {outcome}"
    choice.findings.append(FACTOR_DERIVED(message, choice.sheet.fields[name].file, subject=name))
    if leave_out:
        choice.drop(ColumnRole(name, "left out", "it seems to be an output"))
