"""A report as text, a file or a figure."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import suggestion
from ..model.options import bad_value, check
from .binary_formats import XLSX_ROWS, write_parquet, write_xlsx
from .contents import Contents
from .files import FilePath, replacing
from .text_formats import WRITERS

FILE_FORMATS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".md": "md",
    ".tex": "latex",
    ".txt": "table",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".html": "html",
    ".htm": "html",
    ".toml": "toml",
}
FIGURE_FORMATS = (".png", ".svg", ".pdf")


def _extension(option: str, path: FilePath, known: Iterable[str]) -> str:
    extension = Path(path).suffix.lower()
    if extension not in known:
        hint = " For a chart, use --figure." if extension in FIGURE_FORMATS else ""
        advice = f"End the name in one of {' '.join(known)}.{hint or suggestion(extension, known)}"
        raise bad_value(option, path, advice)
    return extension


def file_format(path: FilePath) -> str:
    """The format that a file name asks for."""
    spelt_out = Path(path).suffix.lower()[1:]
    if spelt_out in WRITERS:
        return spelt_out
    return FILE_FORMATS[_extension("output", path, FILE_FORMATS)]


def figure_format(path: FilePath) -> Any:
    return _extension("figure", path, FIGURE_FORMATS)[1:]


def render(report: Contents, format: str = "table") -> str:
    """The report as `table`, `csv`, `tsv`, `json`, `md` or `latex`."""
    return "".join(WRITERS[check("format", format)](report))


def save(report: Contents, path: FilePath, *, force: bool = False) -> None:
    """Write the table atomically, in the format of the extension; `force` allows overwriting."""
    name = file_format(path)
    if name == "xlsx" and report.streamed > XLSX_ROWS:
        advice = f"A worksheet holds {XLSX_ROWS:_} rows, not {report.streamed:_}. Use .csv."
        raise bad_value("output", path, advice)
    with replacing(path, force=force) as file:
        if name in WRITERS:
            file.writelines(piece.encode() for piece in WRITERS[name](report))
        else:
            (write_xlsx if name == "xlsx" else write_parquet)(report, file)


def save_figure(
    report: Contents, path: FilePath, *, force: bool = False, figure_size: object = None
) -> None:
    """Write the charts atomically as a .png, .svg or .pdf; `force` allows overwriting.

    With a `figure_size` in inches, such as `"3.4x2.4"`, the figure is made for print.
    """
    kind, size = figure_format(path), check("figure_size", figure_size)
    if not report.charts:
        raise bad_value("figure", path, "These results have nothing to draw.")
    from ..charts.figure import render_figure

    with replacing(path, force=force, option="figure") as file:
        file.write(render_figure(report.charts, kind, report.title, size=size))
