"""Formulas in n for the number of samples. The syntax tree is walked in floats, never run."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from .. import limits
from ..errors import suggestion
from .parsing import NO_COMMA

FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "log": math.log,
    "ln": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "exp": math.exp,
    "floor": math.floor,
    "ceil": math.ceil,
    "min": min,
    "max": max,
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_WANTED = "Use a whole number of at least 1, or a formula in n such as 10*log10(n) or n^0.6."


class _Unreadable(Exception):
    pass


def samples_for(formula: str, n: int) -> int:
    """The value of `formula` at `n`, rounded to nearest and at least 1."""
    tree = _parse(formula)
    try:
        value = _evaluate(tree, float(n))
    except _Unreadable as problem:
        raise ValueError(f"{_WANTED}{problem}") from None
    except OverflowError:
        value = math.inf
    except (ArithmeticError, ValueError, TypeError):
        raise ValueError(f"It has no value at n = {n}. {_WANTED}") from None
    if not value <= limits.SAMPLES:
        raise ValueError(f"It is too large at n = {n}. Use at most {limits.SAMPLES:_}.")
    # A formula may round up to 1 at small n, but a plain 0 or 2.5 is a mistake.
    if value < 0 or (isinstance(tree, ast.Constant) and (value < 1 or value % 1)):
        raise ValueError(_WANTED)
    return max(1, math.floor(value + 0.5))


def as_python(formula: str) -> str:
    return formula.lower().replace("^", "**").replace("·", "*")


def syntax_tree(formula: str) -> ast.expr:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(as_python(formula), mode="eval").body


@lru_cache(maxsize=256)
def _parse(formula: str) -> ast.expr:
    if len(formula) > limits.FORMULA_LENGTH:
        raise ValueError(f"Use a formula of at most {limits.FORMULA_LENGTH} characters.")
    try:
        return syntax_tree(re.sub(r"^0+(?=\d)", "", formula.strip()))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(_WANTED) from None


def _evaluate(node: ast.expr, n: float) -> float:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return float(value)
        case ast.Name(id="n"):
            return n
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_evaluate(operand, n))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_evaluate(left, n), _evaluate(right, n))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in FUNCTIONS:
                hint = suggestion(name, FUNCTIONS)
                raise _Unreadable(hint or f" The functions are {', '.join(FUNCTIONS)}.")
            return float(FUNCTIONS[name](*(_evaluate(argument, n) for argument in arguments)))
        case ast.Tuple():
            raise _Unreadable(f" {NO_COMMA}")
    raise _Unreadable("")
