"""What people see of the levels: a sentence, and the rows that say something."""

from dataclasses import replace

import numpy as np

from ...errors import series
from ...model.options import command_line
from ...model.scenario import Scenario
from ...results.report import Report, Row
from ...results.words import Words, percent
from ...theory import UNPROVED, Prediction
from ..shared.keeping_up import instability
from ..shared.setup import distinct

_BRIEF = ("t", "tau", "approx", "F_mean", "F_sd", "U_mean", "U_sd", "queue_mean")
_AGREE = 0.02


def by_level(
    scenario: Scenario, report: Report, found: list[Prediction], every_time: bool, in_tau: bool
) -> Report:
    """The report as people see it: the last time or every one, and no row that `best` repeats."""
    rows, steady = list(report.rows), report.settings["steady"]
    served = [each for each in found if np.isfinite(each.mean).any()]
    if not served:
        command = "steady" if steady else "run"
        return replace(
            report,
            answer=f"There is no prediction. {found[-1].declined}",
            shown=(),
            next_command="" if steady and instability(scenario) else simulating(command, scenario),
        )
    last = rows[-1]["t"]
    taken = {row["k"]: row["method"] for row in rows if row["approx"] == "best"}
    shown = tuple(
        at
        for at, row in enumerate(rows)
        if row["F_mean"] is not None
        and (every_time or row["t"] == last)
        and (row["approx"] == "best" or row["approx"] != taken.get(row["k"]))
    )
    scaled = scenario.definition.scaled and not scenario.time_unit
    hidden = {"t" if in_tau else "tau"} | (set() if scaled else {"U_mean", "U_sd"})
    if steady or not every_time:
        hidden |= {"t", "tau"}
    final = {row["approx"]: row for row in rows if row["k"] == 1 and row["t"] == last}
    notes = [note for each in served for note in each.notes]
    return replace(
        report,
        brief=tuple(name for name in _BRIEF if name not in hidden),
        group="k",
        shown=shown,
        chosen=tuple(at for at in shown if rows[at]["approx"] == "best" and len(served) > 1),
        answer=_answer(scenario, final, served[-1], in_tau),
        footnotes=_footnotes(served, among_others=len(found) > 1),
        notes=distinct([*report.notes, *notes, *_refusals(found, served)]),
    )


def simulating(command: str, scenario: Scenario) -> str:
    """The command that measures what is not predicted."""
    settings = {
        name: value for name, value in scenario.settings().items() if name in scenario.given
    }
    return command_line(command, settings | {"waits": command == "steady"})


def _answer(scenario: Scenario, final: dict[str, Row], trusted: Prediction, in_tau: bool) -> str:
    words, row = Words(scenario.time_unit), final[trusted.approx]
    said = ""
    if row["t"] is not None:
        moment = f"scaled time {words.typed('tau', row['tau'])}" if in_tau else words.time(row["t"])
        said = f"At {moment}, "
    if row["F_mean"] in (0, 1) and 1 in trusted.clipped_levels:
        return f"{said}{trusted.approx} gives no possible share of occupied buffers."
    said += f"{percent(row['F_mean'], 3)} of the buffers should be occupied"
    if row["F_sd"]:
        said += f", give or take {percent(row['F_sd']).removesuffix('%')} points"
    if row["queue_mean"] is not None:
        said += f", with {words.value('queue_mean', row['queue_mean'])} tasks per buffer"
    papers = final.get("diffusion", {}).get("F_mean")
    if trusted.approx == "diffusion" or papers is None or not row["F_mean"]:
        return f"{said}."
    if papers == 1:
        return f"{said}. The paper's diffusion, which needs most buffers empty, does not hold here."
    if abs(papers / row["F_mean"] - 1) <= _AGREE:
        return f"{said}. The paper's diffusion agrees."
    return f"{said}. The paper's diffusion has {percent(papers, 3)} occupied."


def _footnotes(served: list[Prediction], among_others: bool) -> tuple[str, ...]:
    """Whose the answer is, and what is known of its error."""
    trusted, notes = served[-1], []
    if among_others:
        methods = series(dict.fromkeys(filter(None, trusted.methods)))
        notes.append(f"The answer is that of {trusted.approx}, which uses {methods} here.")
    if trusted.bound is not None:
        notes.append(trusted.notes[-1])
    if UNPROVED in trusted.notes:
        notes.append(UNPROVED)
    if failing := [each.approx for each in served[:-1] if each.clipped_levels]:
        notes.append(f"For {series(failing)} the share left the range 0 to 100%, and is cut off.")
    return tuple(notes)


def _refusals(found: list[Prediction], served: list[Prediction]) -> list[str]:
    """One note for all the methods that have one reason."""
    names: dict[str, list[str]] = {}
    for each in found:
        if each not in served:
            names.setdefault(each.declined, []).append(each.approx)
    return [f"No {series(each, 'or')} prediction. {reason}" for reason, each in names.items()]
