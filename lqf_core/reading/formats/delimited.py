"""Text whose cells stand between commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import dropwhile
from typing import TypeVar

from ..columns import Kind, kind_of
from ..headings import is_heading
from ..numbers import NUMBER
from ..table import PADDING, Batch, majority
from ..text import blocks, line_breaks
from ..timestamps import any_timestamp, has_clock
from ..units import SPACED_UNIT
from .lines import COMMENT, Head, Lines, is_content

T = TypeVar("T")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_HASH = re.compile(r'^[ \t]*"?#', re.MULTILINE)
_NO_ROW = re.compile(r'^[ \t]*"?#(?:[\s#]|[^\d\n]*$)', re.MULTILINE)
_UNIQ = re.compile(r"(?=[ \d]{7} |[ \d]{4} ) *[1-9]\d* (?! )")  # GNU's and BSD's `uniq -c`


class Delimited(Lines):
    """A delimited table. One `of_tasks` has several cells in a row, and names may begin with #."""

    def __init__(self, head: Head, of_tasks: bool) -> None:
        lines = head.content
        declared = _DECLARED.fullmatch(lines[0]) if lines else None
        counted = _is_from_uniq(lines)
        if declared:
            separator, lines = declared[1], lines[1:]
        else:
            separator = " " if counted else _separator(lines, of_tasks)
        split = _count_and_name if counted else _splitter(separator, lines)
        super().__init__(head, split, _header_in_comment(head, split))
        self.separator, self.counted = separator, {0} if counted else set()
        self._named_width = 0  # the cells in a row, where rows may begin with a name
        with suppress(ValueError):
            rows = [row for row in map(split, lines[-20:]) if len(row) > 1 and row[0].strip()]
            if of_tasks and rows and kind_of(rows[len(rows) // 2][0].strip()) == Kind.TEXT:
                self._named_width = len(rows[len(rows) // 2])
        edge, inside = re.escape(separator), '(?:[^"]|"")*+'
        closed = f' *"{inside}"{edge}|(?! *")[^{edge}]*{edge}'
        self._open_quote = re.compile(f'(?:{closed})* *"{inside}')
        self._closing_quote = re.compile(rf'{inside}"(?:{edge}|\s*$)')

    def batches(self, columns: Sequence[int], first: int, width: int) -> Iterator[Batch]:
        with ThreadPoolExecutor(1, "lqf") as pool:
            parsed = (
                (number, block, pool.submit(self._read_by_arrow, number, block, columns, width))
                for number, block in self._blocks_from(first)
            )
            # Arrow parses each block on a second core while the one before is being used.
            for number, block, future in _one_behind(parsed):
                if batch := future.result():
                    yield batch
                elif rows := list(self._rows_in(number, block)):
                    yield self._batch(rows, columns, width)

    def _blocks_from(self, first: int) -> Iterator[tuple[int, str]]:
        for number, block in blocks(self._file):
            if number < first:
                *above, block = block.split("\n", first - number)
                number += len(above)
            if number >= first:
                yield number, block

    def _is_row(self, line: str) -> bool:
        if is_content(line):
            return True
        named = self._named_width and line.startswith("#") and not _NO_ROW.match(line)
        return bool(named) and len(self._split(line)) == self._named_width

    def _read_by_arrow(
        self, first: int, block: str, columns: Sequence[int], width: int
    ) -> Batch | None:
        """Arrow's reading of a block in which every line is one plain row, or else None."""
        import pyarrow as pa
        import pyarrow.compute as pc
        import pyarrow.csv

        if self.separator == " " or "\0" in block or "\x1b" in block:
            return None
        if "#" in block and (_NO_ROW if self._named_width else _HASH).search(block):
            return None
        block = block.rstrip("\n") if block.endswith("\n\n") else block
        data, quoted = block.encode(), '"' in block
        try:
            cells = len(self._split(block[: block.find("\n")] if "\n" in block else block))
            names = [str(at) for at in range(cells)]
            wanted = [str(at) for at in dict.fromkeys((*columns, *range(width, cells)))]
            table = pyarrow.csv.read_csv(
                pa.py_buffer(data),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(data) + 1, column_names=names
                ),
                pyarrow.csv.ParseOptions(delimiter=self.separator, newlines_in_values=quoted),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                ),
            )
        except (ValueError, KeyError):
            return None
        if len(table) != line_breaks(block) + (not block.endswith("\n")):
            return None
        trim = pc.ascii_trim if block.isascii() else pc.utf8_trim
        found = {int(at): trim(table[at], PADDING).combine_chunks() for at in wanted}
        lengths = {at: pc.binary_length(column).to_numpy() for at, column in found.items()}
        if not sum(lengths.values()).all():  # type: ignore[union-attr]
            return None  # a row may be blank
        for at, column in found.items():
            if at >= width and lengths[at].any():
                return None
            if quoted and pc.any(pc.starts_with(column, '"')).as_py():
                return None  # Arrow takes a quote after a space as part of the cell
        return Batch(range(first, first + len(table)), [found[at] for at in columns])

    def _lines_in(self, first: int, block: str) -> Iterator[tuple[int, str]]:
        """The lines, joined where a quoted cell holds a line break."""
        lines, at = [line for _, line in super()._lines_in(first, block)], 0
        while at < len(lines):
            line, end = lines[at], at + 1
            while line.count('"') % 2 and self._open_quote.fullmatch(line):
                ahead = range(end, len(lines))
                last = next((to for to in ahead if '"' in lines[to].replace('""', "")), None)
                if (
                    last is None
                    or COMMENT.match(line)
                    or not self._closing_quote.match(lines[last])
                ):
                    break
                line, end = "\n".join(lines[at : last + 1]), last + 1
            if not (at < 50 and _DECLARED.fullmatch(line)):
                yield first + at, line
            at = end


def _one_behind(items: Iterator[T]) -> Iterator[T]:
    """The items, each given only once the next has been taken."""
    held: list[T] = []
    for item in items:
        yield from held
        held = [item]
    yield from held


def _is_from_uniq(lines: list[str]) -> bool:
    """Whether the lines are the counts and names that `uniq -c` prints."""
    if not lines or any(re.match(r" *\d+ \d*[.,]\d+$", line) for line in lines):
        return False
    return lines[0][0] == " " and all(map(_UNIQ.match, lines))


def _count_and_name(line: str) -> list[str]:
    return line.split(None, 1)


def _splitter(separator: str, lines: list[str]) -> Callable[[str], list[str]]:
    if separator == " ":
        return _spaced(lines)

    def split(line: str) -> list[str]:
        if '"' not in line:
            return line.split(separator)
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except (csv.Error, ValueError, TypeError):
            raise ValueError("it cannot be split into cells.") from None

    return split


@cache
def _words() -> re.Pattern[str]:
    """The pattern of a word. A date and its time are one, as are a number and its unit."""
    unit = re.sub(r"(?<!\\)\((?!\?)", "(?:", SPACED_UNIT)
    heading = r"[^\W\d]\S*(?: per (?:unit )?\w+)?(?: \([^()]*\))?"
    whole = rf"\[[^\]]*\]|{any_timestamp()}|\d\S* {unit}|{heading}"
    return re.compile(rf'"((?:[^"]|"")*)"(?!\S)|((?:{whole})(?![^ \t])|[^ \t]+)')


def split_words(line: str) -> list[str]:
    return [quoted.replace('""', '"') or word for quoted, word in _words().findall(line)]


def _spaced(lines: list[str]) -> Callable[[str], list[str]]:
    """A splitter at spaces, or only at wide gaps if those give every row the same cells."""
    rows = [re.split(r" {2,}", line.strip()) for line in lines if re.search(r"\d", line)]
    rows = list(dropwhile(lambda row: len(row) == 1, rows[:3])) + rows[3:]  # less the titles
    torn = (re.search(r'(?:^| )[\d.,]+ \d|"', cell) for row in rows for cell in row)
    width = len(rows[0]) if rows else 0
    if width < 2 or any(len(row) != width for row in rows) or any(torn):
        return split_words
    if not any(NUMBER.fullmatch(cell.partition(" ")[0]) or ":" in cell for cell in rows[-1]):
        return split_words

    def split(line: str) -> list[str]:
        cells, words = re.split(r" {2,}", line.strip()), split_words(line)
        return cells if len(cells) == width or len(words) > width else words

    return split


def _separator(lines: list[str], of_tasks: bool) -> str:
    """The separator of the last lines with a digit, since a title may hold anything."""
    bare = [_QUOTED.sub("x", line).strip(" ") for line in lines] or [""]
    if majority(map(_is_stamped, bare[:20])) and _is_stamped(bare[0]):
        return " "
    sample = [line for line in bare if re.search(r"\d", line)][-50:] or bare

    def most_have(pattern: str) -> bool:
        return majority(re.search(pattern, line) for line in sample)

    steady = []
    for separator in "\t;|,":
        count, share = Counter(line.count(separator) for line in sample).most_common(1)[0]
        if count and 2 * share > len(sample):
            steady.append(separator)
            for line in bare[:20]:  # a header settles it, whatever the cells hold
                cells = line.split(separator)
                if len(cells) == count + 1 and sum(map(_is_one_heading, cells)) > 1:
                    return separator
    if of_tasks and steady and not most_have(r"^\S+ +\S+,\d+$|^\d+,\d+ +\S+$"):
        return steady[0]
    for separator in "\t;|":
        if most_have(re.escape(separator)):
            return separator
    if most_have(r"^[^,]*[^,\s] +\d+,\d+$|^\d+,\d+ +[^,]+$") and not _has_comma_header(bare):
        return " "
    if all(NUMBER.fullmatch(line) for line in sample[1:] or sample):
        return "," if _has_comma_header(bare) else ";"  # one column, perhaps with decimal commas
    return "," if most_have(",") else " " if most_have(r"\S +\S") else ";"


def _is_stamped(line: str) -> bool:
    """Whether a line is a time and then words, as in a program's log, where commas mean nothing."""
    if re.match(r"\[[^\],]*:\d\d,\d+[^\],]*\] ", line):
        return True
    first, *rest = split_words(line[:200]) or [""]
    if len(rest) < 2 or "\t" in line or re.search(r"[;|,]", rest[0] + rest[1][:1]):
        return False
    return has_clock(first)


def _is_one_heading(cell: str) -> bool:
    return not re.search(r"[\t;|,]|\d", cell) and len(cell.split()) < 3 and is_heading(cell)


def _has_comma_header(lines: list[str]) -> bool:
    """Whether the line above the numbers names two columns, as `buffer,rate` does."""
    above = [line for line in lines[:20] if not re.search(r"\d\s*$", line)]
    return (bool(above) and "," in above[-1].strip(", ")) or lines[0] == ",0"


def _header_in_comment(head: Head, split: Callable[[str], list[str]]) -> list[str] | None:
    """The header, if it is in a comment above the rows, as numpy and IIS write it."""
    if not head.content:
        return None
    top = head.lines.index(head.content[0])
    try:
        first = split(head.content[0])
        if not any(NUMBER.fullmatch(cell.strip()) or ":" in cell for cell in first):
            return None
        for line in reversed(head.lines[:top]):
            if fields := re.match(r"#[Ff]ields:?\s+(.*)", line):
                return split(re.sub(r"^date time", "date-time", fields[1]))
        cells = split(head.lines[top - 1].lstrip("# ")) if top else []
    except ValueError:
        return None
    if len(cells) == len(first) > 1 and all(map(_is_one_heading, cells)):
        return [cell.strip() for cell in cells]
    return None
