"""`--score` as a table of operations, so that one kernel evaluates any formula.

The registers hold the variables, then the constants and the result of each operation.
"""

import ast
import math
from typing import Any, NamedTuple

import numpy as np

from ...errors import series
from ...model.options import bad_value
from ...model.score import VARIABLES, Score
from ..compiled.jit import inline, routine

(
    _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER, _NEGATE, _COPY, _SELECT,
    _SQRT, _LOG, _LOG2, _LOG10, _EXP, _FLOOR, _CEIL,
    _MIN, _MAX, _LESS, _AT_MOST, _GREATER, _AT_LEAST, _EQUAL, _UNEQUAL,
) = range(23)  # fmt: skip
_CODES: dict[object, int] = {
    ast.Add: _ADD, ast.Sub: _SUBTRACT, ast.Mult: _MULTIPLY, ast.Div: _DIVIDE, ast.Pow: _POWER,
    ast.USub: _NEGATE, ast.UAdd: _COPY,
    "sqrt": _SQRT, "log": _LOG, "ln": _LOG, "log2": _LOG2, "log10": _LOG10, "exp": _EXP,
    "floor": _FLOOR, "ceil": _CEIL, "min": _MIN, "max": _MAX,
    ast.Lt: _LESS, ast.LtE: _AT_MOST, ast.Gt: _GREATER, ast.GtE: _AT_LEAST,
    ast.Eq: _EQUAL, ast.NotEq: _UNEQUAL,
}  # fmt: skip
_LENGTH, _AGE, _WEIGHT, _RUNNING, _SINCE, _SERVED = map(
    VARIABLES.index, ("length", "age", "weight", "running", "since", "served")
)
# All but the code are registers.
_OPERATION = np.dtype([(name, "u2") for name in ("code", "a", "b", "c", "result")], align=True)


class Formula(NamedTuple):
    operations: np.ndarray  # in order; the last gives the score. Empty without a formula
    registers: np.ndarray
    failure: np.ndarray  # the variables and then the score, if that was ever not a number
    seconds: float  # per unit of the kernel's clock; model time without real units


def formula_of(score: Score | None, seconds: float) -> Formula:
    registers: list[float] = [0.0] * len(VARIABLES)
    operations: list[tuple[int, ...]] = []
    known: dict[ast.expr, int] = {}  # a chain of comparisons shares its middle terms

    def emit(code: int, *operands: ast.expr) -> int:
        a, b, c = (*map(register_of, operands), 0, 0)[:3]
        operations.append((code, a, b, c, len(registers)))
        return new_register(0.0)

    def new_register(value: float) -> int:
        registers.append(value)
        return len(registers) - 1

    def register_of(node: ast.expr) -> int:
        if node not in known:
            known[node] = translate(node)
        return known[node]

    def translate(node: ast.expr) -> int:
        match node:
            case ast.Constant(value=float() as value):
                return new_register(value)
            case ast.Name(id=name):
                return VARIABLES.index(name)
            case ast.UnaryOp(op=op, operand=operand):
                return emit(_CODES[type(op)], operand)
            case ast.BinOp(left=left, op=op, right=right):
                return emit(_CODES[type(op)], left, right)
            case ast.Compare(left=left, ops=[test], comparators=[right]):
                return emit(_CODES[type(test)], left, right)
            case ast.IfExp(test=condition, body=body, orelse=otherwise):
                return emit(_SELECT, condition, body, otherwise)
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return emit(_CODES[name], *arguments)
        raise TypeError(f"No operation stands for {ast.unparse(node)}.")

    if score is not None:
        register_of(score.tree)
        if not operations:
            emit(_COPY, score.tree)
    failure = np.zeros(len(VARIABLES) + 1)
    return Formula(np.array(operations, _OPERATION), np.array(registers), failure, seconds)


@inline
def _apply(code: int, a: float, b: float, c: float) -> float:
    """One operation. NaN spreads, except from the branch that a condition does not take."""
    if code == _ADD:
        return a + b
    if code == _SUBTRACT:
        return a - b
    if code == _MULTIPLY:
        return a * b
    if code == _DIVIDE:
        return a / b
    if code == _NEGATE:
        return -a
    if code == _COPY or math.isnan(a):
        return a
    if code == _SELECT:
        return b if a else c
    if code == _SQRT:
        return np.sqrt(a)
    if code == _LOG:
        return np.log(a)
    if code == _LOG2:
        return np.log2(a)
    if code == _LOG10:
        return np.log10(a)
    if code == _EXP:
        return np.exp(a)
    if code == _FLOOR:
        return np.floor(a)
    if code == _CEIL:
        return np.ceil(a)
    if math.isnan(b):
        return b
    if code == _POWER:
        return a * a if b == 2 else a**b
    if code == _MIN:
        return min(a, b)
    if code == _MAX:
        return max(a, b)
    if code == _LESS:
        holds = a < b
    elif code == _AT_MOST:
        holds = a <= b
    elif code == _GREATER:
        holds = a > b
    elif code == _AT_LEAST:
        holds = a >= b
    else:
        holds = (a == b) == (code == _EQUAL)
    return 1.0 if holds else 0.0


@routine
def evaluate(formula: Formula, buffer: Any, now: float) -> float:
    """The score of a buffer's `ACCOUNT`. The first that is not finite is kept in `failure`."""
    registers, score = formula.registers, 0.0
    registers[_LENGTH], registers[_WEIGHT] = buffer.length, buffer.weight
    registers[_RUNNING], registers[_SERVED] = buffer.running, buffer.served
    registers[_AGE] = (now - max(0.0, buffer.arrived)) * formula.seconds
    registers[_SINCE] = (now - buffer.last_served) * formula.seconds
    for at in range(len(formula.operations)):
        step = formula.operations[at]
        score = _apply(step.code, registers[step.a], registers[step.b], registers[step.c])
        registers[step.result] = score
    if not (math.isfinite(score) or has_failed(formula)):
        for at in range(len(formula.failure) - 1):
            formula.failure[at] = registers[at]
        formula.failure[-1] = score
    return score


@inline
def has_failed(formula: Formula) -> bool:
    return formula.failure[-1] != 0


def require_numbers(formula: Formula, score: Score) -> None:
    """Raise `InputError` if the formula has failed to give a finite number."""
    *values, result = formula.failure.tolist()
    if result == 0:
        return
    used = [
        f"{name} = {value:.6g}"
        for name, value in zip(VARIABLES, values, strict=True)
        if name in score.variables
    ]
    outcome = "is undefined" if math.isnan(result) else "is infinite"
    place = f" at {series(used)}" if used else ""
    advice = (
        f"It gives no number: it {outcome}{place}. Guard that case, as in length / (1 + running) "
        "or A if TEST else B."
    )
    raise bad_value("score", score.text, advice)
