"""Reading a log of tasks. A question about it comes with the options that answer it."""

from ... import limits
from ..formats import open_table
from ..options import SKIP, FileOptions, Question
from ..source import Source
from ..table import Table
from .cells import Cells, Varies, too_long
from .schema import schema_of
from .tasks import Log, Tasks


def read_log(source: Source, options: FileOptions) -> Log:
    with open_table(source, limits.TRACE_BYTES, options, of_tasks=True) as table:
        if table.at_least(limits.TRACE_ROWS + 1000):  # with room for titles and comments
            raise too_long()
        try:
            return _read(table, options)
        except Question as question:
            _answer_ahead(question, table, options)
            raise


def _answer_ahead(question: Question, table: Table, options: FileOptions) -> None:
    """Tries the best answer on the first rows, and answers the questions that would follow it."""
    for _ in range(6 if question.suggested else 0):
        answered = options._replace(**question.suggested)
        table.unreadable = set() if answered.skip_incomplete else None
        try:
            warnings = _read(table, answered, batches=1).warnings
        except Question as following:
            if following.suggested.items() <= question.suggested.items():
                return
            question.remarks.append(str(following))
            question.suggested |= following.suggested
        except ValueError:
            return
        else:
            if answered.skip_incomplete or not any("--skip-incomplete" in w for w in warnings):
                question.remarks += [warning for warning in warnings if "--" in warning]
                return
            question.suggested |= SKIP.settings


def _read(table: Table, options: FileOptions, batches: int | None = None) -> Log:
    later: dict[int, str] = {}
    while True:
        schema = schema_of(table, options, later)
        cells = Cells(table, schema, bool(options.skip_incomplete))
        try:
            cells.read(batches)
        except Varies as found:
            later[found.at] = found.cell
        else:
            return Tasks(table, schema, cells, options).log()
