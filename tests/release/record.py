"""What scripts can see of lqf. Run as a script, it records that for the installed version.

    python tests/release/record.py

It writes the folder `tests/release/VERSION`, once, when that version is released. The tests beside
it hold later code to every such folder. Each folder keeps its own cases, so those here are only
what the version adds: replace them before recording the next.
"""

import inspect
import json
import os
import pickle
import shlex
import shutil
import sqlite3
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import pexpect
import typer.main
from typer.testing import CliRunner

import lqf_core
from lqf_core.cli.app import build, build_tui

HERE = Path(__file__).parent
RATES = "# tenants\nname,rate\na,1.6\nb,0.5\nc,0.4\nd,0.2\ne,0.1\n"
TRACE = "time_s,tenant,duration_ms\n" + "".join(
    f"{row // 6 * 0.011 + row % 6 * 1e-4:.4f},{'aabac'[row % 5]},{1 + row * 7 % 11 / 5}\n"
    for row in range(900)
)
JOBS = "enqueued_s,started_s,finished_s,tenant\n" + "".join(
    f"{row // 3},{row // 3 + row % 3 * 0.3 + 0.01:.2f},{row // 3 + row % 3 * 0.3 + 0.3:.2f},"
    f"{'aabac'[row % 5]}\n"
    for row in range(600)
)
SCENARIO = """format-version = 1
trace = "trace.csv"
where = "tenant!=c"
policy = "fair-time"
weights = "a=2"
servers = 2
decision-time = "100us"
cap = 1
changes = "t=500ms add=5"
t-end = "1s"
points = 3
reps = 4
seed = 7
"""
WORKERS = "--servers 3 --service-time 2ms --decision-time 100us"
REPLAY = "--trace trace.csv --servers 2 --decision-time 100us"
SHORT = "--t-end 4 --points 3 -k 2 --reps 9"

# Each is run with `--format json`, and with `--seed 7` if it takes a seed.
COMMANDS = {
    "run-changes": f"run -n 200 -d 5 --changes 't=1 lam=1.1; t=2 lam=0.5 d=9 add=20' {SHORT}",
    "run-swing": f"run -n 200 -d 5 --lam 0.5 --swing 0.5 --period 2 {SHORT}",
    "run-sizes": f"run -n 1e2,1e3 {SHORT}",
    "run-score": f"run -n 20 -d 3 --score 'length + age/5' --stale 0.5 --batch 2 {SHORT}",
    "run-file": "run --scenario scenario.toml",
    "theory-changes": "theory -n 200 -d 5 --changes 't=1 lam=0.9' --t-end 2 --points 3 -k 1 "
    "--approx meanfield",
    "inspect": "inspect jobs.csv",
    "steady-fitted": "steady --trace jobs.csv",
    "steady-per-task": "steady --trace jobs.csv --where tenant=b --servers 1 --per-task",
    "steady-priority": f"steady -n 4 {WORKERS} --policy priority --weights 0=2 --precision 0.05",
    "compare-servers": "compare --trace jobs.csv --servers 1:2:1 --policies fifo,fair-turns:cap=1",
    "size-headroom": "size -n 20 --max-queue 0.6 --headroom 10% --precision 0.05",
    "advise-log": "advise --trace jobs.csv --max-p99 500ms --fair --exempt c",
    "show": "show store.sqlite",
}
# These fill one store, in this order. The last is then cut short, as if it had been stopped.
SWEEPS = (
    "sweep -n 10 -d 3 --score 'length + weight' --weights 0=2 --t-end 3 --reps 60 --approx best",
    "sweep -n 10 -d 3 --batch 2 --memory 1 --sizes 0=3 --t-end 3 --reps 60 --approx best",
    "sweep -n 12 -d 2,3 --changes 't=1 lam=0.9 add=3' --t-end 3 --reps 60 --approx meanfield",
)
_COSTS = {"servers": 3, "decision_time": 0.002}
_BOTH = "tasks", "buffers"
# The options of a Scenario, and the engines that take them.
PATHS = (
    ({"n": 40, "d": 3, "changes": "t=1 lam=0.9 d=5 add=9"}, ("levels", *_BOTH)),
    ({"n": 40, "d": 3, "lam": 0.5, "swing": 0.5, "period": 3}, ("levels", *_BOTH)),
    ({"n": 40, "policy": "fifo", **_COSTS}, _BOTH),
    ({"n": 40, "policy": "fair-turns", "batch": 3, "cap": 2, **_COSTS}, _BOTH),
    ({"n": 40, "policy": "fair-time", "sizes": "0=4", "weights": "1=2", **_COSTS}, _BOTH),
    ({"n": 40, "policy": "priority", "weights": "0=3,1=2"}, _BOTH),
    ({"n": 40, "d": 4, "score": "length + age/5"}, ("auto",)),
    ({"n": 40, "d": 4, "stale": 0.5}, ("auto",)),
    ({"n": 40, "d": 4, "memory": 2}, ("auto",)),
)
# The scenarios to pickle, each with the report of a short run.
PICKLED = (
    {"n": 30, "d": 4, "changes": "t=1 lam=0.9 add=3", "swing": 0.1, "period": 1},
    {"d": 2, "rates": "rates.csv", "score": "weight*length", "weights": "a=2", "sizes": "b=2"},
    {"d": 2, "trace": "jobs.csv", "where": "tenant!=c", "servers": 2, "decision_time": "1ms"},
)
# What docs/python.md names within each class.
MEMBERS = {
    "Scenario": "n d lam start policy p without_replacement servers scale replace settings "
    "from_settings time_unit",
    "Simulation": "step advance observe time events arrivals wasted queue tail_counts scenario "
    "seed engine dropped change",
    "Event": "t kind length queue",
    "Study": "result __iter__",
    "Progress": "done report status",
    "Report": "rows columns settings notes title answer warnings failed to_pandas figure",
    "InputError": "option",
}


def lqf(words):
    result = CliRunner().invoke(build(), shlex.split(words), catch_exceptions=False)
    assert result.exit_code == 0, f"{words}: {result.stderr}"
    return result.stdout


def seeded(words):
    return words if words.startswith(("theory", "show", "inspect")) else f"{words} --seed 7"


def flags():
    """For each command, each flag and whether it takes a value. `ARGUMENT` counts as one."""
    root = typer.main.get_command(build())
    commands = {"lqf": root, **root.commands, "lqf-tui": typer.main.get_command(build_tui())}
    return {
        name: {
            flag if flag.startswith("-") else "ARGUMENT": not getattr(each, "is_flag", False)
            for each in command.params
            for flag in (*each.opts, *each.secondary_opts)
        }
        for name, command in commands.items()
    }


def instances():
    scenario = lqf_core.Scenario(5, 2)
    study = lqf_core.run(scenario, t_end=1, reps=2, approx="meanfield")
    *_, progress = study
    path = lqf_core.Simulation(scenario)
    found = scenario, path, path.step(), study, progress, progress.report()
    return {type(each).__name__: each for each in (*found, lqf_core.InputError("text"))}


def parameters(function):
    """Each as its name, its kind and its default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def api():
    """Each public name and member, with its parameters if users call it."""
    found = {name: getattr(lqf_core, name) for name in lqf_core.__all__}
    for name, instance in instances().items():
        found |= {f"{name}.{each}": getattr(instance, each) for each in MEMBERS[name].split()}
    made = "Scenario", "Simulation"
    return {
        name: parameters(value) if inspect.isroutine(value) or name in made else None
        for name, value in found.items()
    }


def path(options, engine):
    scenario = lqf_core.Scenario(**options)
    simulation = lqf_core.Simulation(scenario, 7, replication=3, engine=engine)
    events = [list(simulation.step()) for _ in range(6)]
    counts = simulation.observe([simulation.time + 4000 / scenario.n * i for i in (1, 9)], 3)
    totals = simulation.engine, simulation.events, simulation.arrivals, simulation.wasted
    return {"events": events, "counts": counts.tolist(), "totals": list(totals)}


def _fill_store():
    for words in SWEEPS:
        lqf(seeded(f"{words} --store store.sqlite"))
    with closing(sqlite3.connect("store.sqlite")) as db, db:
        db.execute("UPDATE points SET wanted = 90 WHERE sweep = ?", (len(SWEEPS),))
        db.execute(
            """UPDATE tallies SET finished = 0, scorer = NULL, scores = 'null'
            WHERE point = (SELECT max(id) FROM points)"""
        )


def pickle_scenarios(file, cases):
    """Each case's arguments and its scenario."""
    file.write_bytes(pickle.dumps([(case, lqf_core.Scenario(**case)) for case in cases]))


def short_run(scenario):
    return lqf_core.run(scenario, tau_end=8, points=3, reps=4, seed=7).result()


def _save_explorer_state(file):
    words = f"-d 2 {REPLAY} --batch 2 --view waits --at 500ms --seed 7".split()
    program = "from lqf_core.cli.main import tui_main; tui_main()"
    variables = os.environ | {"XDG_STATE_HOME": os.getcwd(), "TERM": "xterm-256color"}
    explorer = pexpect.spawn(sys.executable, ["-c", program, *words], env=variables, timeout=120)
    explorer.expect("p99")
    explorer.send("q")
    explorer.expect(pexpect.EOF)
    shutil.copy("lqf/resume.json", file)


def _write(file, entries):
    """JSON with a line for each entry."""
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    (folder / "results").mkdir(parents=True)
    _write(folder / "flags.json", flags())
    _write(folder / "api.json", api())
    commands = {name: seeded(words) for name, words in COMMANDS.items()}
    _write(folder / "commands.json", commands)
    _write(folder / "sweeps.json", {"store.sqlite": SWEEPS})
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        inputs = {"rates.csv": RATES, "trace.csv": TRACE, "jobs.csv": JOBS}
        inputs["scenario.toml"] = SCENARIO
        for name, text in inputs.items():
            Path(name).write_text(text)
        cases = [(options, engine) for options, engines in PATHS for engine in engines]
        _write(folder / "paths.json", {json.dumps(case): path(*case) for case in cases})
        _fill_store()
        for name in (*inputs, "store.sqlite"):
            shutil.copy(name, folder)
        pickle_scenarios(folder / "scenarios.pickle", PICKLED)
        reports = [(case, short_run(lqf_core.Scenario(**case))) for case in PICKLED]
        (folder / "reports.pickle").write_bytes(pickle.dumps(reports))
        _save_explorer_state(folder / "resume.json")
        for name, words in commands.items():
            (folder / "results" / f"{name}.json").write_text(lqf(f"{words} --format json"))


if __name__ == "__main__":
    record(HERE.resolve() / lqf_core.__version__)
