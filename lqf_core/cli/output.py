"""Running a study, and sending its results where the flags say."""

import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace

from ..errors import LqfError
from ..model.options import Settings, bad_value
from ..results.export import figure_format, file_format, save, save_figure
from ..results.files import check_writable, resolved
from ..results.report import Report, Row
from ..results.text_formats import WRITERS
from ..studies.shared.study import Study, finish
from .exits import is_unicode, legible, say
from .progress import ProgressBar


class Output:
    """Checks its files at once, so that no simulation is wasted on a name that cannot be used."""

    def __init__(self, settings: Settings) -> None:
        self._file, self._figure = settings.get("output"), settings.get("figure")
        self._force, self._plot = settings.get("force", False), settings.get("plot", False)
        self._format = settings.get("format", "table")
        if self._file is not None:
            if settings.get("format", named := file_format(self._file)) != named:
                advice = f"-o takes its format from the extension, which says {named}. Give one."
                raise bad_value("format", self._format, advice)
            target = check_writable(self._file, force=self._force)
            if "store" in settings and target == resolved(settings["store"]):
                raise bad_value("output", self._file, "That is the store. Choose another name.")
        if self._figure is not None:
            figure_format(self._figure)
            check_writable(self._figure, force=self._force, option="figure")
            if settings.get("dry_run"):
                raise bad_value("figure", self._figure, "A dry run draws nothing. Leave it out.")

    def deliver(self, study: Study, *, seed_given: bool) -> None:
        with ProgressBar() as bar:
            report = finish(study, bar.update)
        notes = list(report.notes)
        if not seed_given and report.command != "show" and "seed" in report.settings:
            notes.append(f"--seed {report.settings['seed']} repeats this run.")
        # A reader may stop a stream early, so its notes come first.
        for note in notes if report.streamed else ():
            say(f"Note: {note}")
        self._write_table(report)
        if self._plot:
            self._draw(report)
        for note in () if report.streamed else notes:
            say(f"Note: {note}")
        if self._figure is not None:
            save_figure(report, self._figure, force=self._force)
            say(f"Wrote {self._figure}")

    def _write_table(self, report: Report) -> None:
        on_screen = self._file is None and sys.stdout.isatty()
        with ProgressBar(enabled=not on_screen) as bar:
            watched = replace(report, rows=_counted(report, bar)) if report.streamed else report
            if self._file is None:
                self._print(watched)
                return
            try:
                save(watched, self._file, force=self._force)
            except LqfError:
                if not report.streamed:
                    say("The results follow on standard output, so that they are not lost.")
                    self._format = "csv"
                    self._print(report)
                raise
        say(f"Wrote {self._file}")

    def _print(self, report: Report) -> None:
        pieces = WRITERS[self._format](report)
        sys.stdout.writelines(legible(piece, sys.stdout.encoding) for piece in pieces)
        sys.stdout.flush()

    def _draw(self, report: Report) -> None:
        from rich.console import Console

        from ..charts.text import render_text

        # A chart must not end up among data that a program will read.
        console = Console(stderr=self._format != "table" and self._file is None)
        columns, lines = shutil.get_terminal_size()
        height = max(12, min(24, (lines - 2) // max(1, len(report.charts))))
        for chart in report.charts:
            ascii_only = not is_unicode(console.encoding)
            drawing = render_text(chart, min(columns, 120), height, ascii_only=ascii_only)
            console.line()
            console.print(drawing, soft_wrap=True)


def _counted(report: Report, bar: ProgressBar) -> Iterator[Row]:
    for at, row in enumerate(report.rows):
        if at % 1024 == 0:
            bar.update(at / report.streamed)
        yield row
