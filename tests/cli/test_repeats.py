"""Whatever the command and its options, an export repeats its run: as a file, and as flags."""

import json
import random
import shlex
from pathlib import Path

import pytest

from lqf_core.cli.commands import COMMANDS
from lqf_core.model.options import MODEL_OPTIONS, OPTIONS, command_line
from tests.command import lqf

pytestmark = pytest.mark.usefixtures("short_searches")

FILES = {
    "rates.csv": "name,rate,other\na,120,1\nb,60,2\nc,30,3\n",
    "weights.csv": "buffer,weight\n0,3\n2,0.5\n",
    "log.csv": "at,began,ms,who,kind\n"
    + "".join(
        f"{10 + row // 50}:00:{row % 50:02},{10 + row // 50}:00:{row % 50:02},"
        f"{300 + row * 37 % 400},{'aabc'[row % 4] if row % 41 else ''},{'xxy'[row % 3]}\n"
        for row in range(150)
    ),
    "jobs.csv": "enqueued_s,started_s,finished_s,tenant\n"
    + "".join(
        f"{row // 2},{row // 2 + row % 2 * 0.3 + 0.01},{row // 2 + row % 2 * 0.3 + 0.3},"
        f"{'abc'[row % 3]}\n"
        for row in range(150)
    ),
}
LOG = (
    "--trace log.csv --time-column at --time-format %H:%M:%S --time-zone Europe/Berlin "
    "--buffer-column who --duration-column ms:ms --start-column none --where kind=x "
    "--skip-incomplete"
)
# Each system comes with the unit that its times need.
SYSTEMS = (
    ("-n 6 --lam 0.4", ""),
    ("--buffers 5 --lam 0.5 --start 1", ""),
    ("-n 6 --lam 0.4 --service-time 2ms", "ms"),
    ("-n 4 --rates zipf:0.5 --arrivals 200/s --service-time 2ms", "ms"),
    ("--rates rates.csv --rate-column rate --service-time 2ms", "ms"),
    (LOG, "s"),
    ("--trace jobs.csv", "s"),
)
VARIANTS = (
    "-d 'sqrt(n)'", "-d 2 --without-replacement", "--policy pooled -p 0.5", "--policy jsq-d -d 2",
    "--policy round-robin --batch all", "--policy fair-time --weights weights.csv",
    "--score 'length + weight*age' --weights 1=2", "--policy fifo", "--servers 2",
    "--service erlang:2", "--limit 3", "--decision-time 0.01{unit}", "--sizes 0=3", "--memory 1",
    "--read-time 0.01{unit} --cap 1", "--stale 0.5{unit}", "--changes 't=1{unit} lam=0.2 add=2'",
    "--swing 0.5 --period 2{unit}",
)  # fmt: skip
QUICK = "--precision 0.3"
# For each command, what it always gets, and then its other options.
OWN = {
    "run": ("--reps 3 --t-end 4{unit}", "--points 3", "-k 2", "--approx meanfield", "--per-rep",
            "--confidence 0.9", "--engine buffers", "--every-event", "-n 5,6"),
    "theory": ("--approx meanfield", "--tau-end 2", "--t-end 4{unit} --points 2", "--steady",
               "-k 2"),
    "tradeoff": ("--reps 15 -d 1,2 --approx meanfield", "--tau-end 2", "--t-end 2{unit}", "-n 5,6"),
    "dist": ("--reps 9 --approx meanfield --t-end 2{unit}", "-k 2", "--histogram",
             "--engine tasks"),
    "sweep": ("--reps 9 --approx meanfield --tau-end 3", "-d 1,2", "--lam 0.3,0.4", "-k 2",
              "--policy lqf-d,jsq-d", "--engine buffers"),
    "steady": (QUICK, "--waits", "--per-buffer", "--per-task", "--exempt 0", "--budget 99",
               "--confidence 0.9", "--engine buffers"),
    "compare": (QUICK, "--policies jsq-d,lqf-d", "--policies fifo,lqf-d:d=2:batch=2", "-d 2,3",
                "--servers 2,3", "--waits", "--per-buffer", "--exempt 0"),
    "size": (f"{QUICK} --max-queue 2", "--max-wait 9{unit}", "--max-p99 30{unit}", "--fair",
             "--limit 9 --max-loss 5%", "--exempt 0", "--headroom 10%"),
    "advise": (f"{QUICK} --max-queue 0.5", "--policies round-robin,lqf-d", "--fair",
               "--policies fifo,fair-turns", "--exempt 0", "--headroom 10%", "--per-buffer",
               "--from-scratch"),
}  # fmt: skip
CASES_EACH = 6


def cases(command):
    """Endless command lines, the same each time. Some are contradictory."""
    draw = random.Random(command)
    always, *others = OWN[command]
    while True:
        system, unit = draw.choice(SYSTEMS)
        parts = [system, *draw.sample(VARIANTS, draw.randint(0, 3)), always]
        parts += draw.sample(others, draw.randint(1, 2))
        seed = "" if command == "theory" else f"--seed {draw.randrange(100)}"
        yield f"{command} {' '.join(parts).format(unit=unit)} {seed}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def untimed(export):
    return [{name: row[name] for name in row if "cpu" not in name} for row in export["rows"]]


def repeats(words):
    """Whether the command was accepted. If it was, its export must give the same rows."""
    first = lqf(f"{words} --format json")
    if first.exit_code:
        return False
    Path("a.json").write_text(first.stdout)
    export, name = json.loads(first.stdout), words.split()[0]
    as_flags = command_line(name, export["meta"]).removeprefix("lqf ")
    for again in (f"{name} --scenario a.json", as_flags):
        repeated = lqf(f"{again} --format json")
        assert repeated.exit_code == 0, f"{words}\n{again}\n{repeated.stderr}"
        assert untimed(json.loads(repeated.stdout)) == untimed(export), f"{words}\n{again}"
    return True


@pytest.mark.parametrize("command", OWN)
def test_an_export_repeats_its_run(command):
    accepted = 0
    for _, words in zip(range(30 * CASES_EACH), cases(command), strict=False):
        accepted += repeats(words)
        if accepted == CASES_EACH:
            return
    pytest.fail(f"only {accepted} command lines were accepted")


@pytest.mark.parametrize(
    "words",
    [
        f"compare -n 10 --service-time 2ms -d 3 --policies jsq-d,lqf-d {QUICK}",
        "run -n 100 -d 9 --reps 40",
        f"advise -n 4 -d 2 --policy lqf-d --max-queue 0.9 {QUICK}",
        "inspect jobs.csv",
        "inspect jobs.csv --servers 2 --policy fair-turns",
        LOG.replace("--trace", "inspect"),
    ],
)
def test_these_exports_repeat_their_runs(words):
    assert repeats(words)


def test_the_cases_draw_on_every_option_that_can_change_a_result():
    names = {flag: name for name, option in OPTIONS.items() for flag in option.flags.split()}
    neutral = {"threads", "seed", "store", "scheduler", "dry_run"}
    common = " ".join([*(system for system, _ in SYSTEMS), *VARIANTS])
    own = " ".join(words for options in OWN.values() for words in options)
    used = set(map(names.get, shlex.split(f"{common} {own}")))
    wanted = {name for each in COMMANDS if each.name in OWN for name in each.own}
    assert (wanted | set(MODEL_OPTIONS)) - used - neutral == set()
