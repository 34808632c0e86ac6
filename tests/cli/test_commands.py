import inspect
import json
import shlex

import pyarrow.parquet
import pytest

import lqf_core
from lqf_core.cli.commands import COMMANDS, TUI
from lqf_core.model.options import MODEL_OPTIONS, command_line
from lqf_core.results.columns import COLUMNS
from tests.command import lqf, rows

pytestmark = pytest.mark.usefixtures("short_searches")

STEADY = "queue_mean queue_se F1_mean wasted wait_mean reads_per_decision"
DIST = "t approx F_mean F_sd sim_mean sim_sd ks ks_noise in_region"
THEORY = "t tau k approx F_mean F_sd U_mean U_sd queue_mean"
# Scripts rely on these columns.
CASES = {
    "run -n 50 -d 3 --start 1,1 --tau-end 2": "t tau k F_mean F_sd F_se U_mean U_sd fluid centre "
    "band_lo band_hi coverage queue_mean queue_sd queue_se",
    "run -n 50 --reps 3 --t-end 1 --per-rep": "rep t tau k F U queue",
    "run -n 5 --every-event --rates zipf:0.5 --service det": "t event length queue",
    "theory -n 500": THEORY,
    "theory -n 500 --steady --policy pooled -p 0.2": THEORY,
    "tradeoff -n 10,20 -d 2,3 --reps 20 --t-end 1": "queue_mean queue_se queue_theory "
    "cpu_per_buffer cpu_iqr",
    "dist -n 30 -d 3 --reps 200": DIST,
    "dist -n 30 -d 3 --reps 200 --histogram": "count F frequency diffusion modified meanfield "
    "refined backlog best",
    "steady -n 20 -d 3 --precision 0.1 --waits": f"{STEADY} wait_p50 wait_p95 wait_p99",
    "compare -n 20 -d 3 --precision 0.1 --without-replacement": STEADY,
    "size -n 20 --max-queue 0.42 --precision 0.1": f"{STEADY} meets",
    "advise -n 6 --max-queue 0.6 --policies lqf-d --precision 0.3": f"{STEADY} servers meets "
    "too_close frontier recommended headroom",
    "sweep -n 10,20 -d 2 --policy lqf-d,pooled -p 0.5 --reps 50 --t-end 1": f"{DIST} "
    "queue_mean queue_se",
}


def untimed(found):
    return [{name: value for name, value in row.items() if "cpu" not in name} for row in found]


@pytest.mark.parametrize(("words", "columns"), CASES.items(), ids=CASES)
def test_each_command_has_its_columns_and_its_export_repeats_it(words, columns, tmp_path):
    file, name = tmp_path / "[b]a.json", words.split()[0]
    assert lqf(f"{words} -o '{file}'").exit_code == 0
    exported = json.loads(file.read_text())
    simulated = "" if name == "theory" else "reps seed"
    assert set(f"policy n d lam {simulated} {columns}".split()) <= exported["rows"][0].keys()
    assert exported["rows"][0].keys() <= COLUMNS.keys()
    from_flags = command_line(name, exported["meta"]).removeprefix("lqf ")
    for again in (f"{name} --scenario '{file}'", from_flags):
        repeated = json.loads(lqf(f"{again} --format json").stdout)
        assert untimed(repeated["rows"]) == untimed(exported["rows"])


@pytest.mark.parametrize("words", CASES)
def test_each_command_fits_80_columns_plots_and_writes_files(words, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = lqf(f"{words} --plot").stdout
    assert max(map(len, shown.splitlines())) <= 80
    assert "┤" in shown
    assert lqf(f"{words} -o {tmp_path}/a.parquet --figure {tmp_path}/a.svg").stdout == ""
    assert pyarrow.parquet.read_table(tmp_path / "a.parquet").num_rows
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_each_command_has_examples_and_matches_its_function(command):
    assert command.examples[0] in lqf(f"{command.name} --help").stdout
    for example in command.examples:
        flags = [word for word in shlex.split(example) if word.startswith("-")]
        assert all(flag in lqf(f"{command.name} --help").stdout for flag in flags)
    if command is not TUI:
        _, *keywords = inspect.signature(getattr(lqf_core, command.function)).parameters
        passed_on = set(command.own) & set(MODEL_OPTIONS) if "options" in keywords else set()
        assert (set(keywords) - {"options"}) | passed_on == set(command.own)


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = lqf("run -n 50 --format csv")
    seed = first.stderr.split("--seed ")[1].split()[0]
    assert len(seed) <= 15
    assert lqf(f"run -n 50 --format csv --seed {seed}").stdout == first.stdout


def test_a_plot_stays_out_of_machine_output():
    result = lqf("run -n 50 --format json --plot")
    assert json.loads(result.stdout)["rows"]
    assert "┤" in result.stderr


def test_flags_override_a_scenario_file(tmp_path):
    (tmp_path / "s.toml").write_text('n = 100\nd = "sqrt(n)"\nt-end = 9\nreps = 5')
    last = rows(f"run --scenario {tmp_path}/s.toml --buffers 400 --tau-end 2")[-1]
    assert (last["n"], last["d"], last["t"], last["reps"]) == ("400", "20", "0.1", "5")
    assert "no use for reps" in lqf(f"theory --scenario {tmp_path}/s.toml").stderr


def test_an_export_serves_another_command(tmp_path):
    lqf(f"sweep -n 10,20 -d 2 --policy pooled --reps 9 --t-end 1 -o {tmp_path}/grid.json")
    assert "lists several" in lqf(f"dist --scenario {tmp_path}/grid.json").stderr
    lqf(f"dist --scenario {tmp_path}/grid.json -n 10 -o {tmp_path}/point.json")
    assert rows(f"run --scenario {tmp_path}/point.json --policy lqf")[0]["n"] == "10"
    lqf(f"size -n 20 --max-queue 0.42 --seed 1 -o {tmp_path}/size.json")
    assert rows(f"steady --scenario {tmp_path}/size.json")[0]["d"] == "4"


def test_show_tells_apart_points_that_differ_only_in_time_or_service(tmp_path):
    for options in ("--t-end 1", "--t-end 2", "--t-end 2 --service det"):
        lqf(f"sweep -n 10 -d 2 --reps 9 --store {tmp_path}/s {options}")
    lines = lqf(f"show {tmp_path}/s --approx best").stdout.splitlines()
    rule = next(at for at, line in enumerate(lines) if line.startswith("─"))
    assert lines[rule - 1].split()[0] == "time"
    firsts = [line.split()[0] for line in lines[rule + 1 : rule + 6] if line]
    assert firsts == ["2", "1", "det", "2"]


@pytest.mark.parametrize(
    "options",
    ["-n 1", "-n 2 -d 1e12", "-n 1e9 -d 1e6 --tau-end 1", "--lam 1e-300", "--lam 0.9999 --t-end 1",
     "--t-end 1e-300", "-n 3 -d 1 -k 100 --start 1,1,1", "-n 5 -d 5 --without-replacement",
     "-n 9 --policy pooled -p 0", "-n 9 --policy pooled -p 1", "--seed 0"],
)  # fmt: skip
@pytest.mark.parametrize("command", ["run", "dist"])
def test_corners_give_finite_numbers(command, options):
    found = json.loads(lqf(f"{command} {options} --reps 12 --format json").stdout)["rows"]
    assert all(0 <= row.get("sim_mean", row["F_mean"]) <= 1 for row in found)
