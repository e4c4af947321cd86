"""Arithmetic on plain numbers. The expression is parsed and walked, never run."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping

_MOST_CHARACTERS = 200
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "abs": abs,
    **{name: getattr(math, name) for name in ("sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan")},
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def value_of(text: str, variables: Mapping[str, float] | None = None) -> float:
    """NaN if it is anything else, or has no value. So is `2^3^2`, which MATLAB and Python group differently."""
    if len(text) > _MOST_CHARACTERS or "**" in text or re.search(r"\^[^*/]*\^", text):
        return math.nan
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(re.sub(r"\.(?=[*/^])", "", text).replace("^", "**").strip(), mode="eval")
        return _walk(tree.body, _CONSTANTS | dict(variables or {}))
    except (SyntaxError, ValueError, ArithmeticError, KeyError):
        return math.nan


def _walk(node: ast.expr, variables: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return variables[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_walk(operand, variables))
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_walk(left, variables), _walk(right, variables))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
            return _FUNCTIONS[name](_walk(argument, variables))
    return math.nan
