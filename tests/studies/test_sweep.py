import gc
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
LONG = "sweep -n 1000 -d 5:8:1 --t-end 100 --reps 6000 --approx diffusion"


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
        swept(n="30:60:1", d=5, lam=0.9, reps=10, approx="best")
        models = [each for each in gc.get_objects() if type(each) is BacklogModel]
    finally:
        gc.enable()
    assert 0 < len(models) < 15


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
    assert 0 < kept < 4 * 6000
    assert "of 4 points finished" in lqf(f"show {store} --approx diffusion").stderr
    simulated.clear()
    assert rows(f"{LONG} --store {store}") == unbroken
    assert len(simulated) == 4 * 6000 - kept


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
