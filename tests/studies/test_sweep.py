import gc
import json
import resource
import shutil
import sqlite3
from contextlib import closing

import pytest

from lqf_core import InputError, Scenario, dist, show, sweep
from lqf_core.results.store import Store
from lqf_core.studies.shared import scoring
from lqf_core.theory.chains.backlog_model import BacklogModel
from tests.command import lqf, rows, start, wait_until
from tests.reference import DATA

SMALL = {"n": "10,30", "d": "2,3", "t_end": 3, "approx": "meanfield"}
LONG = "sweep -n 1000 -d 5:8:1 --t-end 100 --reps 2400 --approx diffusion"


def swept(**options):
    return list(sweep(Scenario(), **SMALL | options).result().rows)


@pytest.fixture
def simulated(monkeypatch):
    """The replications that were really simulated."""
    parts, original = [], scoring.sample_histogram

    def counting(point, seed, part, tick):
        parts.extend(part)
        return original(point, seed, part, tick)

    monkeypatch.setattr(scoring, "sample_histogram", counting)
    return parts


def test_a_point_is_exactly_what_dist_gives_and_points_come_in_grid_order():
    found = swept(lam="0.5,0.8", policy="lqf,jsq-d", reps=100, seed=3, t_end=None, levels=2)
    assert [(row["policy"], row["n"], row["d"], row["lam"]) for row in found] == [
        (policy, n, d, lam)
        for policy, samples in (("lqf", [None]), ("jsq-d", [2, 3]))
        for n in (10, 30)
        for d in samples
        for lam in (0.5, 0.8)
    ]
    alone = dist(
        Scenario(30, 3, 0.8, policy="jsq-d"), reps=100, seed=3, levels=2, approx="meanfield"
    )
    assert alone.result().rows[0].items() <= found[-1].items()


def test_a_store_is_reused_for_more_replications_a_wider_grid_and_fewer(tmp_path, simulated):
    store = tmp_path / "a '?#%.sqlite"
    first = swept(reps=100, store=store)
    seed = first[0]["seed"]
    for options, fresh in (
        ({"reps": 100}, 0),
        ({"reps": 250}, 4 * 150),
        ({"reps": 100}, 0),
        ({"reps": 250, "d": "2:4:1"}, 2 * 250),
        ({"reps": 250, "approx": "refined"}, 0),
        ({"reps": 40}, 4 * 40),
    ):
        simulated.clear()
        stored = swept(store=store, **options)
        assert len(simulated) == fresh
        assert stored == swept(seed=seed, **options)
    shown = list(show(store, approx="meanfield").result().rows)
    assert shown[:4] == swept(seed=seed, reps=250)
    assert len(shown) == 6
    with closing(sqlite3.connect(store)) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("delete",)


def test_predictions_are_freed_as_a_sweep_goes_on():
    gc.collect()
    gc.disable()
    try:
        swept(n="10:21:1", d=5, lam=0.8, reps=10, approx="best")
        models = [each for each in gc.get_objects() if type(each) is BacklogModel]
    finally:
        gc.enable()
    assert 0 < len(models) < 12


@pytest.fixture(scope="module")
def unbroken():
    return rows(f"{LONG} --seed 4")


def replications_in(store):
    try:
        with Store(store) as kept:
            return sum(tally.histogram.reps for _, _, tally in kept.contents())
    except InputError:
        return 0


@pytest.mark.parametrize(("signal", "code"), [(9, -9), (2, 130)])
def test_a_killed_sweep_carries_on_to_the_same_numbers(tmp_path, unbroken, simulated, signal, code):
    store = tmp_path / "s.sqlite"
    with start(f"{LONG} --seed 4 --threads 1 --store {store}") as writer:
        wait_until(lambda: replications_in(store))
        writer.send_signal(signal)
        assert writer.wait() == code
    kept = replications_in(store)
    assert 0 < kept < 4 * 2400
    assert "of 4 points finished" in lqf(f"show {store} --approx diffusion").stderr
    simulated.clear()
    assert rows(f"{LONG} --store {store}") == unbroken
    assert len(simulated) == 4 * 2400 - kept


def test_a_full_disk_ends_clearly_and_the_sweep_carries_on(tmp_path):
    grid = "sweep -n 200:260:1 -d 2 --t-end 5 --reps 500 --approx diffusion --seed 1"
    plain, store = rows(grid), tmp_path / "s.sqlite"

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (64 * 1024, 64 * 1024))

    with start(f"{grid} --store {store}", preexec_fn=small_disk) as writer:
        errors = writer.communicate()[1]
    assert (writer.returncode, "Traceback" in errors, "carry on" in errors) == (1, False, True)
    assert 0 < replications_in(store) < 61 * 500
    assert rows(f"{grid} --store {store}") == plain


def test_a_second_writer_is_refused_while_a_reader_is_not(tmp_path):
    store = shutil.copy(DATA / "store-v1.sqlite", tmp_path)
    with Store(store, write=True), start(f"sweep -n 5 --store {store}") as second:
        assert "Another sweep is writing it" in second.communicate()[1]
        assert second.returncode == 2
        assert rows(f"show {store} --approx meanfield")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("PRAGMA user_version = 2", "Upgrade lqf"),
        ("PRAGMA application_id = 0", "not a store of lqf"),
        ("UPDATE origin SET stream_version = 0", "version 0 of the random streams"),
        ("UPDATE origin SET seed = 6", "It has seed 6, not 5"),
        (None, "not a store of lqf"),
    ],
)
def test_a_store_that_is_not_ours_to_write_is_left_untouched(tmp_path, change, cause):
    store = tmp_path / "s.sqlite"
    store.write_bytes((DATA / "store-v1.sqlite").read_bytes() if change else b"my notes")
    if change:
        with closing(sqlite3.connect(store)) as db, db:
            db.execute(change)
    before = store.read_bytes()
    with pytest.raises(InputError, match=cause):
        swept(store=store, seed=5)
    assert store.read_bytes() == before


def test_a_dry_run_counts_the_events_and_writes_nothing(tmp_path):
    (row,) = swept(reps=1000, dry_run=True, store=tmp_path / "s.sqlite")
    assert (row["points"], row["events"]) == (4, pytest.approx(1000 * 1.7 * 3 * 80))
    assert row["seconds"] > 0
    assert not list(tmp_path.iterdir())


def edit(store, change):
    with closing(sqlite3.connect(store)) as db, db:
        db.execute(change)


@pytest.mark.parametrize(
    "scores",
    [
        "substr(scores, 1, 30)",
        "CAST(x'ff00fe' AS TEXT)",
        "NULL",
        "'7'",
        "'[]'",
        "'[[1, 2]]'",
        "replace(scores, 'meanfield', 'other')",
        "replace(scores, '3.0,', '\"3\",')",
    ],
)
def test_damaged_predictions_are_worked_out_again_without_simulating(tmp_path, simulated, scores):
    store = tmp_path / "s.sqlite"
    whole = swept(reps=50, store=store)
    edit(store, f"UPDATE tallies SET scores = {scores}")
    simulated.clear()
    assert show(store, approx="meanfield").result().rows == whole
    assert swept(reps=50, store=store) == whole
    assert simulated == []


def test_predictions_are_kept_for_their_version_alone(tmp_path):
    store = tmp_path / "s.sqlite"
    whole = swept(reps=50, store=store)
    edit(store, "UPDATE tallies SET scores = json_set(scores, '$[0][3]', 0.125)")
    assert {row["F_mean"] for row in swept(reps=50, store=store)} == {0.125}
    edit(store, "UPDATE tallies SET scorer = '0.0.1 meanfield'")
    assert swept(reps=50, store=store) == whole


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE tallies SET histogram = substr(histogram, 1, 9) WHERE point = 2",
        "UPDATE tallies SET histogram = '[[[1, 49]], 3, 9]' WHERE point = 2",
        "UPDATE tallies SET histogram = '[[[1, 50]], null, 9]' WHERE point = 2",
        "UPDATE points SET settings = '{' WHERE id = 2",
    ],
)
def test_a_damaged_point_is_said_to_be_left_out_and_is_done_again(tmp_path, simulated, change):
    store = tmp_path / "s.sqlite"
    whole = swept(reps=50, store=store)
    edit(store, change)
    shown = show(store, approx="meanfield").result()
    assert shown.rows == whole[:1] + whole[2:]
    assert any("At 1 point the store is damaged" in each for each in shown.warnings)
    simulated.clear()
    assert swept(reps=50, store=store) == whole
    assert len(simulated) == 50


def test_a_store_that_is_cut_short_is_called_damaged_and_left_alone(tmp_path):
    store, half = tmp_path / "s.sqlite", (DATA / "store-v1.sqlite").read_bytes()[:9000]
    store.write_bytes(half)
    for words in (f"show {store}", f"sweep -n 5 --store {store}"):
        result = lqf(words)
        assert (result.exit_code, "It is damaged" in result.stderr) == (2, True)
    assert store.read_bytes() == half


WORKERS = "--service-time 2ms --servers 4 --decision-time 100us --read-time 2us --rates zipf:1"


@pytest.mark.parametrize(
    "system",
    [
        f"{WORKERS} --arrivals 1500/s --limit 4 --t-end 50ms",
        "--service-time 2ms --lam 0.8 --t-end 30ms",
        "--limit 2 --lam 1.3 --t-end 4",
        "--lam 1.3 --t-end 4",
    ],
)
def test_a_real_system_is_swept_stored_and_exported_as_dist_gives_it(tmp_path, system):
    policies = ["round-robin", "oldest-d", "lqf-d"] + ["jsq-d"] * ("--servers" not in system)
    common, store = f"{system} -d 3 --reps 40 --seed 2 --approx meanfield", tmp_path / "s.sqlite"
    grid = f"sweep {common} -n 8,12 --policy {','.join(policies)}"
    found = rows(f"{grid} --store {store}")
    alone = [rows(f"dist {common} -n {n} --policy {name}")[0] for name in policies for n in (8, 12)]
    assert [{name: row[name] for name in alone[0]} for row in found] == alone
    assert ("t_s" in found[0]) == ("--service-time" in system)
    assert not any(row["ks"] for row in found[:4])
    assert rows(f"show {store} --approx meanfield") == found
    assert lqf(f"{grid} -o {tmp_path / 'grid.json'}").exit_code == 0
    assert rows(f"sweep --scenario {tmp_path / 'grid.json'}") == found


def test_systems_that_differ_in_one_option_keep_apart_in_a_store(tmp_path):
    store, grid = tmp_path / "s.sqlite", "sweep -n 8 -d 3 --tau-end 9 --reps 20 --approx meanfield"
    others = "", "--limit 1", "--read-time 0.01", "--read-time 0.02", "--service-time 1s"
    found = [rows(f"{grid} {other} --store {store}")[0] for other in others]
    assert len({row["variant"] for row in found}) == len(others)
    shown = rows(f"show {store} --approx meanfield")
    assert [row | {"t_s": ""} for row in shown[::-1]] == [row | {"t_s": ""} for row in found]
    assert [row["t_s"] for row in shown] == ["24.0", "", "", "", ""]


def test_new_schedulers_keep_their_own_points_in_a_store(tmp_path, simulated):
    store, workers = tmp_path / "s.sqlite", {"servers": 3, "decision_time": 0.01}
    variants = [{}, {"stale": 1}, {"memory": 1}, {"batch": 2}, {"score": "age"}, {"score": "since"}]
    variants += [{"sizes": "0=2"}, {"sizes": "0=3"}, {"cap": 1, **workers}, workers]
    variants += [{"policy": "priority", "weights": each} for each in ("0=2", "1=2")]
    variants += [{"changes": "t=1 lam=0.2"}, {"changes": "t=1 add=2"}, {"swing": 0.5, "period": 1}]
    options = {"t_end": 3, "reps": 5, "approx": "diffusion", "store": store}
    found = [sweep(Scenario(8, 3, **each), **options).result().rows[0] for each in variants]
    assert len(simulated) == 5 * len(variants)
    assert list(show(store, approx="diffusion").result().rows)[::-1] == found
    assert len({(row["policy"], row["variant"]) for row in found}) == len(variants)


def test_weights_by_name_are_stored_by_buffer(tmp_path):
    store, found = tmp_path / "s.sqlite", []
    for names in (("gold", "free"), ("free", "gold")):
        rates = dict(zip(names, (0.9, 0.3), strict=True))
        scenario = Scenario(rates=rates, policy="priority", weights="gold=4")
        found += sweep(scenario, reps=5, approx="best", store=store).result().rows
    assert list(show(store, approx="best").result().rows)[::-1] == found


def test_a_store_needs_no_rates_file_to_be_shown(tmp_path):
    file, store = tmp_path / "rates.csv", tmp_path / "s.sqlite"
    file.write_text("tenant,now,peak\na,6000/min,9000/min\nb,1200/min,3000/min\n")
    grid = f"sweep --rates {file} --rate-column peak --service-time 2ms -d 2,3 --reps 20"
    found = rows(f"{grid} --store {store}")
    file.unlink()
    assert float(found[0]["lam"]) == pytest.approx(200 * 0.002)
    assert rows(f"show {store}") == found


def test_a_trace_is_refused_with_the_reason(tmp_path):
    (tmp_path / "log.csv").write_text("time,buffer\n0,a\n1.5,b\n4,a\n")
    result = lqf(f"sweep --trace {tmp_path / 'log.csv'} --lam 0.5 -d 1,2")
    assert (result.exit_code, "No approximation describes a replay" in result.stderr) == (2, True)


def test_the_names_of_files_and_buffers_never_reach_sql(tmp_path):
    name = "x'); DROP TABLE points; --"
    file, store = tmp_path / f"{name}.csv", tmp_path / f"{name}.sqlite"
    file.write_text(f'name,rate\n"{name}",0.9\nb,0.3\n')
    found = sweep(Scenario(rates=file), d="2,3", t_end=2, reps=20, store=store).result()
    assert show(store).result().rows == found.rows
    assert b"DROP" not in store.read_bytes()


def test_the_answer_follows_the_rows():
    grid = "sweep -n 20,200 -d 2,12 --t-end 20 --reps 2000 --seed 1"
    found = json.loads(lqf(f"{grid} --format json").stdout)
    answer, best = found["meta"]["answer"], [r for r in found["rows"] if r["approx"] == "best"]
    assert f"off by up to {max(row['ks'] for row in best):#.2g}" in answer
    assert answer.index("(n = 200, d = 12)", answer.index("mean queue")) < answer.rindex("d = 2)")
    assert "none of the 4 points" in lqf(f"{grid} --approx diffusion").stdout.replace("\n", " ")
    table = lqf(grid).stdout
    assert " ".join(table.split()).startswith(answer.replace("\xa0", " "))
    assert max(map(len, table.splitlines())) <= 80
    assert table.count("±") == 2 + 4 + 1  # the answer, a row for each point, and the key


def test_the_answer_claims_nothing_that_it_cannot_tell():
    close = sweep(Scenario(20, 3, service="det"), lam="0.7,0.7001", reps=50, seed=1).result()
    assert close.answer.startswith("No approximation gives a distribution")
    assert close.answer.endswith("which may be noise.")
