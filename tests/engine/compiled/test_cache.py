"""Machine code is compiled once, is never stale, and no state of its cache stops a run."""

import errno
import importlib
import os
import pkgutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest

from lqf_core import LqfError, engine
from lqf_core.engine.compiled import cache, fingerprint, internals
from tests.command import lqf

HELPER = """
from lqf_core.engine.compiled.jit import inline
from plain import SCALE, unrelated

@inline
def scaled(x):
    return SCALE * x
"""
PLAIN = """
from typing import NamedTuple

SCALE = 3

class Pair(NamedTuple):
    left: int
    right: int

def unrelated():
    return "a"
"""
KERNEL = """
import helper
from lqf_core.engine.compiled.jit import kernel

@kernel
def total(pair):
    return helper.scaled(pair.left) + pair.right
"""


@pytest.fixture
def place(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    cache.folder.cache_clear()
    yield tmp_path / "cache" / "lqf" / "kernels"
    cache.folder.cache_clear()


@pytest.fixture
def fresh(place, tmp_path, monkeypatch):
    """Imports a small kernel anew, as a later run would: its result, and whether it compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "small.py").write_text(KERNEL)

    def write(old, new):
        (tmp_path / "helper.py").write_text(HELPER.replace(old, new))
        (tmp_path / "plain.py").write_text(PLAIN.replace(old, new))

    def run(edit=("", ""), edit_after_import=()):
        write(*edit)
        importlib.invalidate_caches()
        try:
            small = importlib.import_module("small")
            write(*edit_after_import or edit)
            pair = sys.modules["plain"].Pair(10, 1)
            return small.total(pair), bool(small.total.stats.cache_misses)
        finally:
            del sys.modules["small"], sys.modules["helper"], sys.modules["plain"]
            fingerprint.source_hash.cache_clear()

    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"a"', '"b"', (31, False)),
        ("SCALE = 3", "\n# moved down\nSCALE = 3", (31, False)),
        ("SCALE = 3", "SCALE = 4", (41, True)),
        ("SCALE * x", "SCALE + x", (14, True)),
        ("left: int\n    right: int", "right: int\n    left: int", (13, True)),
    ],
)
def test_an_edit_recompiles_a_kernel_only_if_the_kernel_can_see_it(fresh, old, new, expected):
    assert fresh() == (31, True)
    assert fresh((old, new)) == expected


def test_an_edit_during_a_run_does_not_pass_old_code_off_as_new(fresh):
    edit = "SCALE * x", "SCALE + x"
    assert [fresh(edit_after_import=edit), fresh(edit)] == [(31, True), (14, True)]


def test_the_kernels_of_levels_depend_on_no_other_engine():
    reached = set()
    list(
        fingerprint._describe(
            [each for each in kernels() if ".levels." in each.__module__], reached
        )
    )
    assert "lqf_core.engine.random.streams" in reached
    folders = {module.split(".")[2] for module in reached}
    assert folders <= {"levels", "random", "compiled", "path"}


def kernels():
    names = [each.name for each in pkgutil.walk_packages(engine.__path__, "lqf_core.engine.")]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    return {each for each in values if isinstance(getattr(each, "_cache", 0), internals._Cache)}


def test_kernels_from_one_factory_are_kept_apart(place):
    def adding(step):
        return internals.compiled(lambda x: x + step, cached=True)

    first, second = adding(1), adding(2)
    assert (first(0), second(0), adding(2)(0), adding(1)(0)) == (1, 2, 2, 1)
    assert first.__qualname__ != second.__qualname__
    assert len(list(place.iterdir())) == 2


def flipped(data):
    middle = len(data) // 8
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-100], lambda data: bytes(len(data)), flipped],
    ids=["emptied", "cut short", "zeroed", "one bit"],
)
def test_a_damaged_file_is_rebuilt(fresh, place, damage):
    fresh()
    [file] = place.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [fresh(), fresh()] == [(31, True), (31, False)]


def test_a_whole_file_that_will_not_load_is_rebuilt(fresh, place):
    fresh()
    [file] = place.iterdir()
    cache.save(file.name, b"not a pickle")
    assert [fresh(), fresh()] == [(31, True), (31, False)]


def test_a_full_disk_costs_only_a_later_compile(fresh, place, monkeypatch):
    def write_some(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_some)
    assert [fresh(), fresh()] == [(31, True), (31, True)]
    assert list(place.iterdir()) == []


def test_the_cache_falls_back_to_a_private_folder_and_then_to_none(fresh, tmp_path, monkeypatch):
    (tmp_path / "cache").touch()
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda name: tmp_path / "cache")
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    private = tmp_path / f"lqf-cache-{os.getuid()}"
    assert cache.folder() == private / "kernels"
    private.chmod(0o777)
    cache.folder.cache_clear()
    assert cache.folder() is None
    assert [fresh(), fresh()] == [(31, True), (31, True)]


def no_home(name):
    raise RuntimeError("could not determine the home directory")


@pytest.mark.parametrize("user_cache_path", [no_home, lambda name: Path("~/.cache") / name])
def test_with_no_home_the_cache_is_the_private_folder(
    place, tmp_path, monkeypatch, user_cache_path
):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", user_cache_path)
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    assert cache.folder() == tmp_path / f"lqf-cache-{os.getuid()}" / "kernels"


def test_what_is_long_unused_is_pruned_and_nothing_else(fresh, place):
    def aged(path, days):
        os.utime(path, (time.time() - days * cache.DAY,) * 2)

    fresh()
    [used] = place.iterdir()
    aged(used, 90)
    assert fresh() == (31, False)
    ages = {"kernels/old": 31, "kernels/recent": 29, "notes/old": 90}
    ages |= {"0123456789abcdef/a.nbc": 31, "fedcba9876543210/a.nbc": 29}  # as 0.1.0 kept them
    for name, days in ages.items():
        file = place.parent / name
        file.parent.mkdir(exist_ok=True)
        file.touch()
        aged(file, days)
        aged(file.parent, 90)
    cache._prune.cache_clear()
    cache.save("new", b"")
    left = {str(file.relative_to(place.parent)) for file in place.parent.glob("*/*")}
    kept = {f"kernels/{used.name}", "kernels/new", "kernels/recent"}
    assert left == kept | {"notes/old", "fedcba9876543210/a.nbc"}


def test_a_missing_private_part_is_one_sentence(monkeypatch):
    monkeypatch.delattr(numba.core.compiler.CompileResult, "_rebuild")
    with pytest.raises(LqfError, match=r"numba \S+ lacks .*_rebuild.* Install lqf again"):
        internals._private("core.compiler", "CompileResult._rebuild")


SAME_NUMBERS = """
import os, sys, numba
from lqf_core import Scenario
from lqf_core.engine.parallel.batch import sample
cases = (300, 1, "levels"), (10**5, 40, "levels"), (300, 9, "buffers")
for n, reps, engine in cases[: int(sys.argv[1])]:
    print(sample(Scenario(n, 7), 1, range(reps), [0.3, 4.0], 3, engine).tolist())
assert hasattr(numba.njit(lambda: 0), "py_func") != ("NUMBA_DISABLE_JIT" in os.environ)
"""


def sampling(cases=3, **variables):
    command = [sys.executable, "-c", SAME_NUMBERS, str(cases)]
    return subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.PIPE)


def outputs_of(*processes):
    outputs = [process.communicate()[0] for process in processes]
    assert [process.returncode for process in processes] == [0] * len(processes)
    return outputs


def test_a_generic_processor_gives_the_same_numbers():
    generic, own = outputs_of(sampling(NUMBA_CPU_NAME="generic"), sampling())
    assert own.count(b"\n") == 3
    assert generic == own


def test_two_processes_compile_into_one_empty_cache_and_a_third_uses_it(tmp_path):
    """One of them has NUMBA_DISABLE_JIT set, which holds for its own functions but not for ours."""

    def saved():
        return {file: file.stat().st_mtime_ns for file in tmp_path.glob("lqf/kernels/*")}

    cold = {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = outputs_of(sampling(1, **cold), sampling(1, **cold, NUMBA_DISABLE_JIT="1"))
    before = saved()
    assert outputs_of(sampling(1, **cold)) == [first] == [second]
    assert first.count(b"\n") == 1
    assert saved() == before != {}


def test_each_kernel_is_compiled_for_one_signature():
    """A second is a slip, such as an int where a float was meant, that doubles a first run.

    Other tests load the variants that options such as `--sizes` have, so this needs a process.
    """
    program = f"import {__name__} as tests; tests.check_signatures()"
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parents[3], check=True)


def check_signatures():
    for words in (
        "run -n 50",
        "run -n 1e5 --reps 2",
        "run -n 5 --every-event",
        "run -n 5 --every-event --service det",
        "run -n 50 --changes 't=1 lam=1 add=3' --limit 3",
        "run -n 5 --swing 1 --period 1 --every-event",
        "tradeoff -n 9 --reps 2",
        "steady -n 9 --waits --policy pooled --precision 0.5",
        "compare -n 9 --precision 0.5",
    ):
        assert lqf(words).exit_code == 0
    assert [each for each in kernels() if len(each.signatures) > 1] == []
