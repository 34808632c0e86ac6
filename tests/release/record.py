"""What scripts can see of lqf. Run as a script, it records that for the installed version.

    python tests/release/record.py

It writes the folder `tests/release/VERSION`, once, when that version is released. The tests beside
it hold later code to every such folder. It must run under any release, so it uses only the
commands, the public API and `lqf_core.cli`.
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
SCENARIO = """format-version = 1
trace = "trace.csv"
d = 2
servers = 2
decision-time = "100us"
read-time = "5us"
limit = 9
t-end = "1s"
points = 3
reps = 4
seed = 7
"""
WORKERS = "--servers 3 --service-time 2ms --decision-time 100us --read-time 5us"
REPLAY = "--trace trace.csv --servers 2 --decision-time 100us"

# Each is run with `--format json`, and with `--seed 7` if it takes a seed.
COMMANDS = {
    "run": "run -n 200 -d 5 --t-end 4 --points 3 --reps 40",
    "run-defaults": "run --reps 2 --points 2",
    "run-wide": "run -n 1e5 -d sqrt(n) --tau-end 1 --points 2 -k 2 --reps 33 --start 1,0.5",
    "run-buffers": "run -n 30 -d 3 --t-end 5 --points 2 -k 2 --reps 9 --engine buffers",
    "run-rates": "run -d 4 --rates rates.csv --service det --t-end 9 --points 2 -k 2 --reps 9",
    "run-servers": "run -n 30 -d 3 --servers 4 --service lognormal:2 --without-replacement "
    "--t-end 5 --points 2 -k 2 --reps 9",
    "run-per-rep": "run -n 50 --policy pooled -p 0.3 --t-end 3 --points 2 -k 1 --reps 3 --per-rep",
    "run-every-event": "run -n 6 -d 2 --t-end 2 --every-event",
    "theory": "theory -n 100 -d 5 --t-end 2 --points 2 -k 2",
    "theory-steady": "theory -n 1000 -d 15 -k 1 --steady",
    "tradeoff": "tradeoff -n 10,20 -d 2,4 --t-end 5 --reps 30",
    "dist": "dist -n 20 -d 12 --t-end 50 --reps 500",
    "dist-histogram": "dist -n 10 -d 3 --t-end 5 --reps 200 --histogram",
    "steady": "steady -n 20 -d 3",
    "steady-waits": "steady -n 20 -d 3 --waits",
    "steady-rates": "steady -d 4 --rates rates.csv --service erlang:2 --waits",
    "compare": "compare -n 20 -d 3",
    "size": "size -n 50 --max-queue 0.31",
    "size-p99": "size -n 20 --max-p99 2.5 --precision 0.02",
    "size-in-vain": "size -n 20 --max-wait 0.1",
    "sweep": "sweep -n 10,20 -d 2 --policy lqf-d,jsq-d --t-end 5 --reps 100 --approx meanfield",
    "sweep-dry-run": "sweep -n 10,20 -d 2,3 --t-end 5 --approx meanfield --dry-run",
    "run-workers": f"run -n 20 -d 4 {WORKERS} --limit 3 --t-end 200ms --points 3 --reps 9",
    "run-file": "run --scenario scenario.toml",
    "theory-limit": "theory -n 100 -d 5 --limit 3 --steady -k 1",
    "steady-workers": f"steady -n 20 -d 4 {WORKERS} --limit 2 --precision 0.03",
    "steady-per-buffer": "steady -d 4 --rates rates.csv --per-buffer --precision 0.03",
    "steady-trace": f"steady -d 2 {REPLAY}",
    "compare-all": "compare -n 12 -d 2,3 --policies all --waits --precision 0.05",
    "compare-trace": f"compare -d 2 {REPLAY} --policies round-robin,lqf-d",
    "advise": "advise -n 6 --max-queue 0.6 --policies lqf-d --precision 0.02",
    "show": "show store.sqlite",
    "reproduce": "reproduce large --quick --out paper",
}
# These fill one store, in this order. The last is then cut short, as if it had been stopped.
SWEEPS = (
    "sweep -n 10 -d 2,3 --policy lqf-d,lqf,pooled,jsq-d --t-end 5 --reps 60 --approx meanfield",
    "sweep -d 4 --rates rates.csv --service erlang:2 --servers 2 -k 2 --reps 60 --approx best",
    "sweep -n 12 -d 3 --rates zipf:0.5 --without-replacement --t-end 5 --reps 60 --approx best",
    f"sweep -n 12 -d 3 {WORKERS} --limit 3 --t-end 50ms --reps 60 --approx meanfield",
    "sweep -n 12 -d 3 --lam 0.5,0.6 --start 1,0.5 --tau-end 4 --reps 60",
)
_COSTS = {"servers": 3, "decision_time": 0.002, "read_time": 0.0005}
_BOTH = "tasks", "buffers"
# The options of a Scenario, and the engines that take them.
PATHS = (
    ({"n": 40, "d": 3}, ("levels", "buffers")),
    ({"n": 50_000, "d": 300, "lam": 0.9}, ("levels", "buffers")),
    ({"n": 40, "d": 5, "without_replacement": True, "start": [2, 1]}, ("levels", "buffers")),
    ({"n": 40, "d": 3, "servers": 5}, ("levels", "buffers")),
    ({"n": 40, "policy": "lqf"}, ("levels", "buffers")),
    ({"n": 40, "policy": "pooled", "p": 0.2}, ("levels", "buffers")),
    ({"n": 40, "d": 2, "policy": "jsq-d"}, ("levels", "buffers")),
    ({"n": 40, "d": 2, "policy": "jsq-d", "service": "det"}, ("auto",)),
    ({"n": 40, "d": 9, "rates": "zipf:0.7"}, ("auto",)),
    ({"n": 40, "policy": "lqf", "rates": "zipf:1", "service": "hyperexp:4"}, ("auto",)),
    ({"n": 40, "d": 3, "service": "erlang:3", "servers": 3}, ("auto",)),
    ({"n": 40, "d": 3, "service": "pareto:2.5"}, ("auto",)),
    ({"n": 40, "d": 4, "rates": "zipf:0.3"}, ("tasks",)),
    ({"n": 40, "d": 3, "lam": 1.1, "limit": 3}, ("levels", *_BOTH)),
    ({"n": 40, "d": 2, "policy": "jsq-d"}, ("tasks",)),
    ({"n": 40, "policy": "round-robin", "service": "det"}, _BOTH),
    ({"n": 40, "d": 3, "policy": "oldest-d", "start": [0.5]}, _BOTH),
    ({"n": 40, "d": 5, "limit": 4, **_COSTS}, ("auto", "buffers")),
    ({"n": 40, "d": 5, "policy": "oldest-d", "service": "lognormal:2", **_COSTS}, _BOTH),
    ({"n": 40, "policy": "round-robin", **_COSTS}, _BOTH),
    ({"n": 40, "policy": "pooled", "p": 0.2, **_COSTS}, _BOTH),
    ({"n": 40, "policy": "lqf", "servers": 2, "decision_time": 0}, _BOTH),
    ({"d": 2, "trace": "trace.csv"}, _BOTH),
    ({"d": 2, "trace": "trace.csv", "servers": 2, "read_time": "50us"}, _BOTH),
)
# The scenarios to pickle, each with the report of a short run.
PICKLED = (
    {"n": 30, "d": "sqrt(n)", "start": [1], "rates": "zipf:0.5"},
    {"d": 2, "rates": "rates.csv", "service": "erlang:2", "policy": "pooled"},
    {"d": 2, "trace": "trace.csv", "servers": 2, "decision_time": "100us", "limit": 9},
)
# What docs/python.md names within each class.
MEMBERS = {
    "Scenario": "n d lam start policy p without_replacement servers scale replace settings "
    "from_settings time_unit",
    "Simulation": "step advance observe time events arrivals wasted queue tail_counts scenario "
    "seed engine dropped",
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
    return words if words.startswith(("theory", "show")) else f"{words} --seed 7"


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
    words = f"-d 2 {REPLAY} --view waits --at 500ms --seed 7".split()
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
        inputs = {"rates.csv": RATES, "trace.csv": TRACE, "scenario.toml": SCENARIO}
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
