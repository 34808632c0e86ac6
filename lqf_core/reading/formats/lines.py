"""What the text formats share: their lines, less those that are no rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import IO

from ..options import SKIP
from ..source import PIECE
from ..table import SAMPLE, Row, Table, majority
from ..text import blocks

COMMENT = re.compile(r'\s*#(?!\d|[A-Z/0]+[!?]|N/A)|\s*"#(?: |[^"]*"[,;\s]*$)')
_RULE = re.compile(
    r"(?=.*(?:[-=\u2500-\u257f]{3}|\|\s*:?-+:?\s*\||-:?\|:?-))[-=+|:,;\s\u2500-\u257f]+"
)
_ROWS = r"(?:rows?|records?|Zeilen?|lignes?|filas?|righe|linhas?|строк[аи]?|行)"
# What database shells and pandas print around a result.
_SHELL_OUTPUT = re.compile(
    rf"\(\d+ ?{_ROWS}(?: affected)?\)|\[\d+ rows x \d+ columns\]|shape: \([\d_, ]+\)"
    r"|\d+ rows? (?:in set|selected|returned|fetched)\b.*|Time(?: taken)?: [\d.,]+ (?:ms|sec).*"
    r"|(?:Name: .*, |Freq: .*, )?dtype: \w+|Listing queues .*\.\.\.|Timeout: [\d.]+ seconds \.\.\."
    r"|(?:\w+=[#>]|mysql>|sqlite>|MariaDB \[.*\]>)(?: .*)?|(?:```|~~~)[\w+-]*"
)
_QUOTED_CELL = re.compile(r'(?:^|(?<=[,;\t|]))"(?:[^"]|"")*+"(?=[,;\t|]|$)', re.MULTILINE)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line))


def is_content(line: str) -> bool:
    bare = line.strip()
    return bool(bare) and not (
        COMMENT.match(bare) or _SHELL_OUTPUT.fullmatch(bare) or is_rule(bare)
    )


def split_lines(block: str) -> list[str]:
    return (_COLOUR.sub("", block) if "\x1b" in block else block).split("\n")


def _shortened(line: str) -> str:
    if len(line) > 10_000:
        line = _QUOTED_CELL.sub(lambda cell: cell[0] if len(cell[0]) < 1000 else '"x"', line)
    return line[:10_000]


class Head:
    """The start of a text file, by which its format is judged. A quoted cell is on one line."""

    def __init__(self, file: IO[bytes], text: str) -> None:
        self.file, self.text = file, text
        start = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text[: PIECE // 8])
        first = split_lines("\n".join(start.split("\n", 10 * SAMPLE)[: 10 * SAMPLE]))
        self.lines = [_shortened(line) for line in first if line.strip()][:SAMPLE]
        self.content = list(filter(is_content, self.lines))

    def most(self, test: Callable[[str], object]) -> bool:
        return majority(map(test, self.content))


class Lines(Table):
    """Text with a row on each line. `split` gives a line's cells, or raises `ValueError`."""

    def __init__(
        self, head: Head, split: Callable[[str], list[str]], header: Sequence[str] | None = None
    ) -> None:
        super().__init__(header=header)
        self._file, self._split, self._text = head.file, split, head.text

    def rows(self) -> Iterator[Row]:
        for number, block in blocks(self._file):
            yield from self._rows_in(number, block)

    def at_least(self, rows: int) -> bool:
        expected = self._file.seek(0, 2) * self._text.count("\n") / max(1, len(self._text))
        self._file.seek(0)
        lines = 0
        while expected > rows / 2 and lines < rows and (piece := self._file.read(PIECE)):
            lines += piece.count(b"\n")
        return lines >= rows

    def _is_row(self, line: str) -> bool:
        return is_content(line)

    def _rows_in(self, first: int, block: str) -> Iterator[Row]:
        for number, line in self._lines_in(first, block):
            if not self._is_row(line):
                if re.match(r"#[^\s#][^,;\t|]*[,;\t|]\s*\d[^a-zA-Y]*$", line):
                    self.commented.add(number)
                continue
            try:
                row = Row.of(number, self._split(line))
            except ValueError as problem:
                if self.unreadable is None:
                    raise self.question(number, str(problem), [SKIP]) from None
                self.unreadable.add(number)
                continue
            if row.cells:
                yield row

    def _lines_in(self, first: int, block: str) -> Iterator[tuple[int, str]]:
        if "\0" in block:
            line = first + block.count("\n", 0, block.index("\0"))
            raise self.error(line, "it holds binary data. The file may be damaged.")
        return enumerate(split_lines(block), first)
