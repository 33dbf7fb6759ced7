"""Arithmetic on arrays. A formula can name values and call a few functions, and nothing else."""

import ast
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from simpleeval import InvalidExpression, SimpleEval

from auditor.stats.arrays import Array

LONGEST = 2000
_UNARY = ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh", "floor", "ceil")
FUNCTIONS: dict[str, Any] = {
    **{name: lambda value, name=name: getattr(np, name)(value) for name in _UNARY},
    "atan": lambda value: np.arctan(value),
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
# In floats, so that 9**9**9 overflows at once and does not run for ever.
_OPERATORS = {
    node: lambda *values, apply=apply: apply(*(np.asarray(v, dtype=float) for v in values))
    for node, apply in _OPERATIONS.items()
}
_SYNTAX = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *_OPERATORS)


def names_in(formula: str) -> set[str]:
    """The values that a formula names, constants too. Raises ValueError unless it is arithmetic."""
    if len(formula) > LONGEST:
        raise ValueError(f"a formula may have {LONGEST} characters at most")
    try:
        nodes = list(ast.walk(ast.parse(formula.strip(), mode="eval")))
    except (SyntaxError, RecursionError, MemoryError, ValueError) as error:
        raise ValueError(f"{formula!r} is not a formula; check its brackets and signs") from error
    if not all(map(_is_arithmetic, nodes)):
        raise ValueError(
            f"{formula!r} is not plain arithmetic; use numbers, names, + - * / % **, single "
            f"comparisons, and the functions {', '.join(FUNCTIONS)}"
        )
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    return {node.id for node in nodes if isinstance(node, ast.Name) and node not in called}


def require_known(formula: str, known: list[str]) -> None:
    if unknown := sorted(names_in(formula) - {*known, *CONSTANTS}):
        raise ValueError(f"{formula!r} names {unknown[0]}, which is not one of: {', '.join(known)}")


def evaluate(formula: str, values: Mapping[str, Array]) -> Array:
    """The formula over arrays of one shape. A domain error gives NaN or infinity."""
    require_known(formula, list(values))
    evaluator = SimpleEval(_OPERATORS, FUNCTIONS, {**CONSTANTS, **values})
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(evaluator.eval(formula.strip()), dtype=float)
    except (InvalidExpression, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(
            f"{formula!r} cannot be worked out; check each function's arguments"
        ) from error
    shape = np.broadcast_shapes(*(array.shape for array in values.values()))
    return np.asarray(result + np.zeros(shape))


def _is_arithmetic(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in FUNCTIONS
    if isinstance(node, ast.Compare):
        return len(node.ops) == 1
    return isinstance(node, _SYNTAX)
