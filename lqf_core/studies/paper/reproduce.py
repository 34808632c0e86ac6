"""`lqf reproduce`: the paper's experiments, written to a folder with a report."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...errors import InputError, series, shown
from ...model.options import bad_value, check
from ...model.parsing import one_of
from ...results.cells import duration
from ...results.export import render, save, save_figure
from ...results.files import FilePath, check_writable, resolved, write_atomically
from ...results.report import Report, Row
from ...results.store import DamagedStore, Store
from ...version import __version__
from ..shared.study import Progress, Steps, Study, named
from . import accuracy, conjecture, histograms, paths, tradeoff
from .experiment import Conditions, Experiment, Findings

EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        paths.EXPERIMENT,
        histograms.MODERATE,
        histograms.LARGE,
        accuracy.EXPERIMENT,
        tradeoff.EXPERIMENT,
        conjecture.EXPERIMENT,
    )
}
_STORE, _REPORT = "sweeps.sqlite", "report.md"
_COLUMNS = ("experiment", "verdict", "claim", "measured")


@named
def reproduce(
    name: str,
    *,
    out: FilePath | None = None,
    quick: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Study:
    """Write tables, figures and `report.md` for one experiment, or `all`, into the folder `out`.

    The result has a row per claim. The long sweep is kept in a store in that folder, so a run
    that was stopped carries on. Writing over a finished run needs `force`.
    """
    try:
        name = one_of([*EXPERIMENTS, "all"])(name)
    except ValueError as problem:
        raise InputError(f"NAME {shown(name)}: {problem}") from None
    chosen = list(EXPERIMENTS.values()) if name == "all" else [EXPERIMENTS[name]]
    quick, seed = check("quick", quick, False), check("seed", seed)
    threads, scheduler = check("threads", threads), check("scheduler", scheduler)
    if out is None:
        raise InputError("Give --out DIR, the folder for the tables, figures and report.", "out")
    folder = _prepare(out, chosen, check("force", force, False))

    def steps() -> Steps:
        began = time.monotonic()
        store_seed, warnings = _open_store(folder / _STORE, seed)
        given = Conditions(quick, store_seed, threads, folder / _STORE, scheduler)
        found: dict[Experiment, Findings] = {}
        summary = Report(
            "reproduce",
            f"The paper's claims at {'reduced' if quick else 'full'} size; seed {given.seed}",
            {"experiment": name, "out": str(out), "quick": quick, "seed": given.seed},
            _COLUMNS,
            ("verdict", "claim"),
            (),
            warnings=warnings,
            group="experiment",
        )

        def report() -> Report | None:
            return _judged(summary, found) if found else None

        weights = [each.seconds[1 if quick else 0] for each in chosen]
        for at, experiment in enumerate(chosen):
            with closing(experiment.run(given)) as work:
                for step in work:
                    if isinstance(step, Findings):
                        found[experiment] = step
                    else:
                        done = (sum(weights[:at]) + step.done * weights[at]) / sum(weights)
                        yield Progress(done, report, step.status or experiment.name, step.paced)
            table = replace(found[experiment].table, title=experiment.title)
            for extension, write in ((".csv", save), (".png", save_figure), (".pdf", save_figure)):
                write(table, folder / (experiment.name + extension), force=True)
        final = _judged(summary, found)
        text = "\n".join(_markdown(final, found, time.monotonic() - began))
        write_atomically(folder / _REPORT, text.encode(), force=True)
        where = f"The measurements and figures are in {Path(out) / _REPORT}."
        yield Progress(1.0, partial(replace, final, answer=f"{final.answer} {where}"))

    return Study(steps)


def _judged(summary: Report, found: dict[Experiment, Findings]) -> Report:
    rows = [
        dict(zip(_COLUMNS, (each.name, claim.verdict, claim.text, claim.measured), strict=True))
        for each, findings in found.items()
        for claim in findings.claims
    ]
    failed = [at for at, row in enumerate(rows) if row["verdict"] == "fails"]
    charts = [findings.table.charts[0] for findings in found.values()]
    return replace(summary, rows=rows, charts=charts, answer=_answer(rows), chosen=tuple(failed))


def _answer(rows: Sequence[Row]) -> str:
    held, failed, unclear = (
        [row for row in rows if row["verdict"] == verdict]
        for verdict in ("holds", "fails", "cannot tell")
    )
    if len(held) == len(rows):
        return f"All {len(rows)} of the paper's claims that were tested hold."
    answer = f"Of the paper's {len(rows)} claims that were tested, {len(held) or 'none'} "
    answer += "hold" if len(held) > 1 else "holds"
    if failed:
        names = series(dict.fromkeys(row["experiment"] for row in failed))
        answer += f" and {len(failed)} {'fail' if len(failed) > 1 else 'fails'}, in {names}"
    return f"{answer}. For {len(unclear)} the data cannot tell." if unclear else f"{answer}."


def _open_store(file: Path, seed: int | None) -> tuple[int, tuple[str, ...]]:
    """The store's seed, and any warning. It only saves time, so a damaged one is begun afresh."""
    try:
        with Store(file, write=True, seed=seed) as store:
            store.verify()
            return store.seed, ()
    except DamagedStore:
        aside = file.replace(file.with_suffix(".damaged"))
    with Store(file, write=True, seed=seed) as store:
        return store.seed, (f"{file.name} was damaged, and was set aside as {aside.name}.",)


def _prepare(out: FilePath, chosen: list[Experiment], force: bool) -> Path:
    folder = resolved(out, "out")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as problem:
        raise bad_value("out", out, f"It cannot be a folder: {problem.strerror}.") from None
    # The report is written last, so a store without one marks a run that is ours to carry on.
    unfinished = (folder / _STORE).exists() and not (folder / _REPORT).exists()
    names = [each.name + extension for each in chosen for extension in (".csv", ".png", ".pdf")]
    for name in (_REPORT, *names):
        check_writable(Path(out) / name, force=force or unfinished, option="out")
    return folder


def _markdown(summary: Report, found: dict[Experiment, Findings], seconds: float) -> Iterator[str]:
    yield f"# {summary.title}\n\n{summary.answer}\n"
    yield (
        'The paper is A. B. Dieker and T. Suk, "Randomized longest-queue-first scheduling for '
        f'large-scale buffered systems", arXiv:1306.5347. Made by lqf {__version__} in '
        f"{duration(seconds)}, not counting work resumed from the store. Each verdict follows from "
        "the data by the test beside it. The tests are ours: the paper's claims are in words.\n"
    )
    for experiment, findings in found.items():
        name = experiment.name
        yield f"## {name}: {experiment.title}\n\n{findings.table.title}.\n"
        yield "| claim | test | measured | verdict |\n| --- | --- | --- | --- |"
        for claim in findings.claims:
            yield f"| {claim.text} | {claim.test} | {claim.measured} | **{claim.verdict}** |"
        yield f"\n![{experiment.title}]({name}.png)\n"
        if findings.summary is not None:
            yield render(findings.summary, "md")
        yield f"Numbers: [{name}.csv]({name}.csv). Figure: [{name}.pdf]({name}.pdf).\n"
