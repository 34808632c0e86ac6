"""Running a study, and sending its results where the flags say."""

import os
import re
import shutil
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from ..charts.chart import Chart
from ..errors import Flag, LqfError
from ..model.options import Settings, bad_value
from ..results.export import figure_format, file_format, save, save_figure
from ..results.files import check_writable, resolved
from ..results.people.plain import Style, write_plain
from ..results.report import Report, Row
from ..results.text_formats import FOR_PEOPLE, WRITERS
from ..studies.shared.study import Progress, Study
from .commands import Command
from .exits import DeferredStop, is_unicode, legible, say
from .progress import ProgressBar

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


class Output:
    """Checks its files at once, so that no simulation is wasted on a name that cannot be used."""

    def __init__(self, settings: Settings, command: Command) -> None:
        self._file, self._figure = settings.get("output"), settings.get("figure")
        self._force, self._plot = settings.get("force", False), settings.get("plot", False)
        self._format, self._verbose = settings.get("format", "table"), settings.get("verbose")
        self._seed_given = "seed" in settings or "seed" not in command.own
        self._figure_size, self._usual_plots = settings.get("figure_size"), command.plots
        if self._figure_size and self._figure is None:
            size = "x".join(f"{side:g}" for side in self._figure_size)
            raise bad_value("figure_size", size, "It needs ", Flag("figure"), ", a file to write.")
        if self._file in _STANDARD_OUTPUT:
            self._file = None
        if self._file is not None:
            self._check_file(self._file, settings)
        if self._figure is not None:
            figure_format(self._figure)
            check_writable(self._figure, force=self._force, option="figure")
            if settings.get("dry_run"):
                raise bad_value("figure", self._figure, "A dry run draws nothing. Leave it out.")

    def _check_file(self, file: str, settings: Settings) -> None:
        piped = _is_pipe(file)
        named = self._format if piped and not Path(file).suffix else file_format(file)
        if settings.get("format", named) != named:
            advice = f"-o takes its format from the extension, which says {named}. Give one."
            raise bad_value("format", self._format, advice)
        self._format = named
        if not (piped and named in WRITERS):
            target = check_writable(file, force=self._force)
            if "store" in settings and target == resolved(settings["store"]):
                raise bad_value("output", file, "That is the store. Choose another name.")

    def deliver(self, study: Study) -> Report:
        report = self._work(study)
        # A reader may stop a stream early, so its remarks come first.
        if report.streamed:
            self._remark(report)
        self._write_table(report)
        if self._plot:
            self._draw(report.charts)
        elif self._usual_plots and self._format == "table" and self._file is None:
            self._draw(report.charts[: self._usual_plots])
        if not report.streamed:
            self._remark(report)
        if self._figure is not None and (report.charts or not report.failed):
            save_figure(report, self._figure, force=self._force, figure_size=self._figure_size)
            say(f"Wrote {self._figure}")
        return report

    def _work(self, study: Study) -> Report:
        """Run the study. After Ctrl-C or SIGTERM, print what it has found so far."""
        last: Progress | None = None
        with closing(iter(study)) as steps, DeferredStop() as stop:
            try:
                with ProgressBar() as bar:
                    for last in steps:
                        if stop.asked():
                            break
                        bar.update(last.done, last.status, last.paced)
            except KeyboardInterrupt:
                # The step was cut short, so there may be no report to be had.
                with suppress(Exception):
                    if stop.asked():
                        self._print_unfinished(last)
                raise
            if stop.asked():
                self._print_unfinished(last)
        report = last.report() if last else None
        assert report is not None
        return report

    def _print_unfinished(self, last: Progress | None) -> None:
        """Never to a file, where it would pass for the whole result."""
        report = last.report() if last else None
        if last and report and not report.streamed:
            _print(report, "table" if self._file else self._format, sys.stdout)
            for warning in report.warnings:
                say(f"Warning: {warning}")
            if last.done < 1:
                say("Warning: These are the results so far, not the whole run's.")

    def _remark(self, report: Report) -> None:
        read = self._file is None and self._format in FOR_PEOPLE
        if report.answer and not read and (report.failed or self._verbose or sys.stderr.isatty()):
            say(report.answer)
        understood = report.file_notes.understood  # the table for people has it below
        for note in report.notes:
            if note in report.warnings:
                say(f"Warning: {note}")
            elif (not read) if note == understood else self._verbose:
                say(f"Note: {note}")
        seed = None if self._seed_given or not report.random else report.settings.get("seed")
        if seed is not None and not (read and f"seed {seed}" in report.title):
            say(f"Note: --seed {seed} repeats this run.")

    def _write_table(self, report: Report) -> None:
        on_screen = self._file is None and sys.stdout.isatty()
        with ProgressBar(enabled=not on_screen) as bar:
            watched = replace(report, rows=_counted(report, bar)) if report.streamed else report
            if self._file is None:
                _print(watched, self._format, sys.stdout)
                return
            if _is_pipe(self._file):
                with open(self._file, "a", encoding="utf-8") as pipe:
                    _print(watched, self._format, pipe)
                return
            try:
                save(watched, self._file, force=self._force)
            except LqfError:
                if not report.streamed:
                    say("The results follow on standard output, so that they are not lost.")
                    _print(report, "csv", sys.stdout)
                raise
        say(f"Wrote {self._file}")

    def _draw(self, charts: Sequence[Chart]) -> None:
        from rich.console import Console

        from ..charts.text import render_text

        # A chart must not end up among data that a program will read.
        stream = sys.stderr if self._format != "table" and self._file is None else sys.stdout
        style = _style_of(stream)
        console = Console(file=stream, color_system="standard" if style.colour else None)
        columns, lines = shutil.get_terminal_size()
        height = max(12, min(24, (lines - 2) // max(1, len(charts))))
        for chart in charts:
            drawing = render_text(chart, min(columns, 120), height, ascii_only=style.ascii_only)
            console.line()
            console.print(drawing, soft_wrap=True)


def _is_pipe(path: str) -> bool:
    """Or anything else that is written through, and cannot be replaced: `>(gzip)`, `/dev/null`."""
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):
        return False
    descriptor = re.fullmatch(r"/dev/(stderr|fd/\d+)", path)
    return bool(descriptor) or stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def _style_of(stream: TextIO) -> Style:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return Style(not is_unicode(stream.encoding), stream.isatty() and not plain)


def _print(report: Report, format: str, stream: TextIO) -> None:
    if format == "table":
        stream.writelines(write_plain(report, _style_of(stream)))
    elif format in FOR_PEOPLE:
        stream.writelines(legible(piece, stream.encoding) for piece in WRITERS[format](report))
    elif is_unicode(stream.encoding):
        stream.writelines(WRITERS[format](report))
    else:  # data is UTF-8 in any locale, so that no name is changed
        stream.buffer.writelines(piece.encode() for piece in WRITERS[format](report))
    stream.flush()


def _counted(report: Report, bar: ProgressBar) -> Iterator[Row]:
    for at, row in enumerate(report.rows):
        if at % 1024 == 0:
            bar.update(at / report.streamed)
        yield row
