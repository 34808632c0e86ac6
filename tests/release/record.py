"""What scripts can see of lqf. Run as a script, it records that for the installed version.

    python tests/release/record.py

It writes the folder `tests/release/VERSION`, once, when that version is released. The tests beside
it hold later code to every such folder. It must run under any release, so it uses only the
commands, the public API and `lqf_core.cli.app`.
"""

import inspect
import json
import shlex
import shutil
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import lqf_core
from lqf_core.cli.app import build, build_tui

HERE = Path(__file__).parent
RATES = "# tenants\nname,rate\na,1.6\nb,0.5\nc,0.4\nd,0.2\ne,0.1\n"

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
    "show": "show store.sqlite",
    "reproduce": "reproduce large --quick --out paper",
}
# These fill one store, in this order. The last is then cut short, as if it had been stopped.
SWEEPS = (
    "sweep -n 10 -d 2,3 --policy lqf-d,lqf,pooled,jsq-d --t-end 5 --reps 60 --approx meanfield",
    "sweep -d 4 --rates rates.csv --service erlang:2 --servers 2 -k 2 --reps 60 --approx best",
    "sweep -n 12 -d 3 --rates zipf:0.5 --without-replacement --t-end 5 --reps 60 --approx best",
    "sweep -n 12 -d 3 --lam 0.5,0.6 --start 1,0.5 --tau-end 4 --reps 60",
)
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
)
# What docs/python.md names within each class.
MEMBERS = {
    "Scenario": "n d lam start policy p without_replacement servers scale replace settings "
    "from_settings",
    "Simulation": "step advance observe time events arrivals wasted queue tail_counts scenario "
    "seed engine",
    "Event": "t kind length queue",
    "Study": "result __iter__",
    "Progress": "done report",
    "Report": "rows columns settings notes title",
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


def _write(file, entries):
    """JSON with a line for each entry."""
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    (folder / "results").mkdir(parents=True)
    _write(folder / "flags.json", flags())
    _write(folder / "api.json", api())
    cases = [(options, engine) for options, engines in PATHS for engine in engines]
    _write(folder / "paths.json", {json.dumps(case): path(*case) for case in cases})
    commands = {name: seeded(words) for name, words in COMMANDS.items()}
    _write(folder / "commands.json", commands)
    _write(folder / "sweeps.json", {"store.sqlite": SWEEPS})
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Path("rates.csv").write_text(RATES)
        _fill_store()
        for name in ("rates.csv", "store.sqlite"):
            shutil.copy(name, folder)
        for name, words in commands.items():
            (folder / "results" / f"{name}.json").write_text(lqf(f"{words} --format json"))


if __name__ == "__main__":
    record(HERE.resolve() / lqf_core.__version__)
