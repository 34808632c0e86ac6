"""The `latex` format: the answer, a `tabular` and its footer, with no need of any package."""

import re
import unicodedata
from collections.abc import Iterator

from ...charts.glyphs import printable, to_ascii
from ..contents import Contents
from ..notation import Cell
from .table import Field, Table

_SYMBOLS = {
    "λ": r"\lambda", "τ": r"\tau", "μ": r"\mu", "µ": r"\mu", "σ": r"\sigma", "α": r"\alpha",
    "±": r"\pm", "≥": r"\ge", "≤": r"\le", "≈": r"\approx", "∞": r"\infty", "·": r"\cdot",
    "×": r"\times", "−": "-", "→": r"\to", "<": "<", ">": ">", "|": "|",
}  # fmt: skip
_ESCAPES = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {symbol: f"${name}$" for symbol, name in _SYMBOLS.items()}
    | {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "*": "{*}", "`": "{`}", '"': r"\texttt{\char34}"}
)  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def escaped(text: str) -> str:
    """A script that plain LaTeX has no font for becomes question marks."""
    letters = unicodedata.normalize("NFC", printable(text))
    return re.sub("-(?=-)", "-{}", "".join(map(_letter, letters)))


def _letter(letter: str) -> str:
    if letter in _ESCAPES or letter.isascii():
        return _ESCAPES.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(map(_letter, to_ascii(letter)))


def write_latex(report: Contents) -> Iterator[str]:
    table = Table(report, units_above=True)
    if report.answer:
        yield f"\\noindent {escaped(report.answer)}\\par\\medskip\n"
    if table.count and table.fields:
        yield from _tabular(table)
    footer = escaped(" ".join(table.footer)).replace(escaped("times d^k."), "times $d^k$.")
    yield f"\\noindent{{\\footnotesize {footer}\\par}}\\medskip\n"


def _tabular(table: Table) -> Iterator[str]:
    sides = "".join("rl"[left] for left in table.left)
    yield f"\\noindent\n\\begin{{tabular}}{{{sides}}}\n\\hline\n"
    yield " & ".join(_heading(table, field) for field in table.fields) + " \\\\\n\\hline\n"
    for cells, chosen, caption in table.values():
        if caption:
            yield f"\\multicolumn{{{len(cells)}}}{{l}}{{\\emph{{{escaped(caption)}}}}} \\\\\n"
        texts = map(_cell, cells, table.left)
        yield " & ".join(rf"{{\bfseries\boldmath {t}}}" if chosen else t for t in texts) + " \\\\\n"
    yield "\\hline\n\\end{tabular}\\par\\smallskip\n"


def _heading(table: Table, field: Field) -> str:
    symbol, unit = field.column.symbol, table.unit_above(field)
    if not symbol or field.heading != field.column.heading:
        return escaped(table.heading(field))
    return f"${symbol}$" + (unit and f" ({escaped(unit)})")


def _cell(cell: Cell, words: bool) -> str:
    if words or not re.search(r"[\d∞]", cell.number):
        return escaped(cell.number)
    maths = cell.number + (cell.error and rf" \pm {cell.error}")
    maths = re.sub(r"e(-?\d+)", r" \\times 10^{\1}", maths).replace("∞", r"\infty")
    return f"${maths}${escaped(cell.unit)}"
