"""The formula of `--score`. It is checked here, and evaluated by the engine: never run as code."""

import ast
import math
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

from .. import limits
from ..errors import series, shown, suggestion
from .formula import FUNCTIONS, OPERATORS, as_python, syntax_tree
from .parsing import Parsed

VARIABLES = ("length", "age", "weight", "running", "since", "served")
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_ALLOWED = (
    f"A score may use {series(VARIABLES)}; plain numbers, with times in seconds; + - * / ^; "
    f"comparisons; A if TEST else B; and the functions {series(FUNCTIONS)}."
)
_TRUE, _FALSE = ast.Constant(1.0), ast.Constant(0.0)


@dataclass(frozen=True)
class Score(Parsed):
    """A checked formula.

    `tree` holds only float constants, `VARIABLES`, the `OPERATORS`, single comparisons, conditional
    expressions, `min` and `max` of two values, and the other `FUNCTIONS` of one.
    """

    text: str
    tree: ast.expr = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.text

    @property
    def variables(self) -> frozenset[str]:
        names = (node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name))
        return frozenset(names) & frozenset(VARIABLES)


class _Fault(Exception):
    """A part of the syntax tree that a score may not have, and what to say of it."""

    def __init__(self, node: ast.expr, problem: str) -> None:
        self.column, self.problem = node.col_offset, problem


def parse_score(value: object) -> Score:
    text = " ".join(str(value).replace("−", "-").replace("·", "*").split())
    if not text or len(text) > limits.FORMULA_LENGTH:
        raise ValueError(f"Use a formula of 1 to {limits.FORMULA_LENGTH} characters. {_ALLOWED}")
    try:
        return Score(text, _simplified(syntax_tree(text)))
    except _Fault as fault:
        column, problem = fault.column, fault.problem
    except SyntaxError as error:
        column, problem = (error.offset or 2 * len(text) + 1) - 1, "it cannot be read."
    except (ValueError, RecursionError, MemoryError):
        column, problem = 0, "it cannot be read."
    raise ValueError(f"{_place(text, column)}, {problem} {_ALLOWED}")


def _place(text: str, column: int) -> str:
    """Where a column of the Python spelling is in the user's."""
    at = next((at for at in range(len(text)) if len(as_python(text[: at + 1])) > column), None)
    return "At its end" if at is None else f"At character {at + 1}, {shown(text[at : at + 12])}"


def _simplified(node: ast.expr) -> ast.expr:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if not math.isfinite(value):
                raise _Fault(node, "the number is too large.")
            return ast.Constant(float(value))
        case ast.Name(id=name):
            if name not in VARIABLES:
                raise _Fault(node, f"{shown(name)} is not known.{suggestion(name, VARIABLES)}")
            return node
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return ast.IfExp(_simplified(operand), _FALSE, _TRUE)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            return ast.UnaryOp(op, _simplified(operand))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            return ast.BinOp(_simplified(left), op, _simplified(right))
        case ast.BoolOp(op=op, values=values):
            return reduce(_both if isinstance(op, ast.And) else _either, map(_simplified, values))
        case ast.Compare(ops=ops) if all(isinstance(op, _COMPARISONS) for op in ops):
            sides = pairwise(map(_simplified, (node.left, *node.comparators)))
            tests: list[ast.expr] = [
                ast.Compare(a, [op], [b]) for op, (a, b) in zip(ops, sides, strict=True)
            ]
            return reduce(_both, tests)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return ast.IfExp(*map(_simplified, (test, body, otherwise)))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(node, name, list(map(_simplified, arguments)))
    raise _Fault(node, "a score cannot have this.")


def _both(first: ast.expr, second: ast.expr) -> ast.expr:
    return ast.IfExp(first, ast.IfExp(second, _TRUE, _FALSE), _FALSE)


def _either(first: ast.expr, second: ast.expr) -> ast.expr:
    return ast.IfExp(first, _TRUE, ast.IfExp(second, _TRUE, _FALSE))


def _call(node: ast.expr, name: str, arguments: list[ast.expr]) -> ast.expr:
    def call(*values: ast.expr) -> ast.expr:
        return ast.Call(ast.Name(name, ast.Load()), list(values), [])

    if name not in FUNCTIONS:
        raise _Fault(node, f"{shown(name)} is not a function.{suggestion(name, FUNCTIONS)}")
    if name in ("min", "max"):
        if len(arguments) < 2:
            raise _Fault(node, f"{name} takes two values or more.")
        return reduce(call, arguments)
    if name in ("log", "ln") and len(arguments) == 2:
        return ast.BinOp(call(arguments[0]), ast.Div(), call(arguments[1]))
    if len(arguments) != 1:
        raise _Fault(node, f"{name} takes one value.")
    return call(*arguments)
