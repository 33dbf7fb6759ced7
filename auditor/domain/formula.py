"""Arithmetic on arrays. A formula can name values and call a few functions, and nothing else."""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
from simpleeval import InvalidExpression, SimpleEval

from auditor.stats.arrays import Array

LONGEST = 2000  # characters; far more than a person types, and too few to exhaust the parser
_UNARY = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "floor", "ceil")},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}


def _of_one_value(apply: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Refuse a second argument, into which NumPy would write the result."""
    return lambda value: apply(value)


FUNCTIONS: dict[str, Any] = {
    **{name: _of_one_value(apply) for name, apply in _UNARY.items()},
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "where": lambda test, yes, no: np.where(test, yes, no),
}
CONSTANTS = {"pi": np.pi, "e": np.e}
_OPERATIONS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
# In floats, so that 9**9**9 overflows at once and does not run forever.
_OPERATORS = {
    node: lambda *values, apply=apply: apply(*(np.asarray(v, dtype=float) for v in values))
    for node, apply in _OPERATIONS.items()
}
_SYNTAX = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *_OPERATORS)

Levels = Mapping[str, Mapping[str, float]]
"""For each labeled factor, the number that stands for each label."""


def names_in(formula: str) -> set[str]:
    """List the values that a formula names, constants too.

    Raises
    ------
    ValueError
        If the formula is not plain arithmetic.
    """
    return _names(_parse(formula))


def require_known(formula: str, known: Collection[str], levels: Levels | None = None) -> None:
    """Raise ValueError unless the formula names only `known` values, and labels in `levels`."""
    _resolve(formula, known, levels or {})


def evaluate(formula: str, values: Mapping[str, Array], levels: Levels | None = None) -> Array:
    """Work out a formula over arrays that broadcast together.

    Parameters
    ----------
    formula : str
        Arithmetic on the names in `values`.
    values : mapping of str to ndarray
        A labeled factor is given as its levels.
    levels : mapping, optional
        Lets the formula compare a factor with one of its labels, as in ``roof == "hip"``.

    Returns
    -------
    ndarray
        NaN or infinite where a function is used outside its domain.

    Raises
    ------
    ValueError
        If the formula is not plain arithmetic, or names what is not given.
    """
    tree = _resolve(formula, values, levels or {})
    evaluator = SimpleEval(_OPERATORS, FUNCTIONS, {**CONSTANTS, **values})
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(evaluator.eval(formula, tree.body), dtype=float)
    except (InvalidExpression, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(
            f"{formula!r} cannot be worked out; check each function's arguments"
        ) from error
    shape = np.broadcast_shapes(*(array.shape for array in values.values()))
    return np.asarray(result + np.zeros(shape))


def _parse(formula: str) -> ast.Expression:
    if len(formula) > LONGEST:
        raise ValueError(f"a formula may have {LONGEST} characters at most")
    try:
        tree = ast.parse(formula.strip(), mode="eval")
    except (SyntaxError, RecursionError, MemoryError, ValueError) as error:
        raise ValueError(f"{formula!r} is not a formula; check its brackets and signs") from error
    labels = [other for _, _, other in _comparisons(tree) if _is_text(other)]
    if not all(_is_arithmetic(node) or node in labels for node in ast.walk(tree)):
        raise ValueError(
            f"{formula!r} is not plain arithmetic; use numbers, names, + - * / % **, single "
            f"comparisons, and the functions {', '.join(FUNCTIONS)}"
        )
    return tree


def _resolve(formula: str, known: Collection[str], levels: Levels) -> ast.Expression:
    """Parse a formula, with each label turned into its level."""
    tree = _parse(formula)
    for comparison, factor, other in list(_comparisons(tree)):
        labels = levels.get(factor, {})
        if isinstance(other, ast.Constant) and isinstance(other.value, str):
            label = other.value
        elif isinstance(other, ast.Name) and labels and other.id not in known:
            label = other.id  # some shells strip the quotes
        else:
            continue
        if label not in labels:
            choice = f"its labels are: {', '.join(labels)}" if labels else "it has no labels"
            raise ValueError(f"{formula!r} compares {factor} with {label!r}, but {choice}")
        if comparison.left is other:
            comparison.left = ast.Constant(labels[label])
        else:
            comparison.comparators = [ast.Constant(labels[label])]
    if unknown := sorted(_names(tree) - {*known, *CONSTANTS}):
        raise ValueError(f"{formula!r} names {unknown[0]}, which is not one of: {', '.join(known)}")
    return tree


def _comparisons(tree: ast.AST) -> Iterator[tuple[ast.Compare, str, ast.expr]]:
    """Each comparison that has a name on one side, with that name and the other side."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare) and len(node.ops) == 1:
            left, right = node.left, node.comparators[0]
            if isinstance(left, ast.Name):
                yield node, left.id, right
            if isinstance(right, ast.Name):
                yield node, right.id, left


def _names(tree: ast.AST) -> set[str]:
    nodes = list(ast.walk(tree))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    return {node.id for node in nodes if isinstance(node, ast.Name) and node not in called}


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_arithmetic(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in FUNCTIONS
    if isinstance(node, ast.Compare):
        return len(node.ops) == 1
    return isinstance(node, _SYNTAX)
