"""The store of a sweep: SQLite with a rollback journal, since WAL is unsafe on NFS.

A point's tally covers its replications from 0 up to some count. Extending it replaces it in one
transaction, so after any crash the store holds a true prefix of the work. A tally that met a
request is kept, for the day that request is repeated.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from filelock import FileLock, Timeout

from ..engine.choose import STREAM_VERSION
from ..engine.parallel.tally import Histogram
from ..errors import InputError, LqfError, shown
from ..model.scenario import Scenario
from ..model.seeds import draw_seed
from .files import FilePath, check_writable, resolved

FORMAT_VERSION = 1
_APPLICATION = b"LQFs"  # at byte 68 of the file
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {int.from_bytes(_APPLICATION)};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE origin (seed INTEGER NOT NULL, stream_version INTEGER NOT NULL);
CREATE TABLE systems (id INTEGER PRIMARY KEY, settings TEXT NOT NULL UNIQUE);
CREATE TABLE points (
    id INTEGER PRIMARY KEY,
    system INTEGER NOT NULL REFERENCES systems,
    settings TEXT NOT NULL,
    wanted INTEGER NOT NULL,
    sweep INTEGER NOT NULL,
    position INTEGER NOT NULL,
    UNIQUE (system, settings)
);
CREATE TABLE tallies (
    point INTEGER NOT NULL REFERENCES points,
    reps INTEGER NOT NULL,
    finished INTEGER NOT NULL,
    histogram TEXT NOT NULL,
    scorer TEXT,
    scores TEXT,
    PRIMARY KEY (point, reps)
);
"""
_SHARED = ("start", "without_replacement", "servers", "service", "rates")
# The rates that were read say all that matters of their file.
_OF_THE_FILE = ("buffer_names", "rate_column", "buffer_column", "time_column")


class Point(NamedTuple):
    """What is sampled: one level of one scenario at model time `t`."""

    scenario: Scenario
    t: float
    level: int
    engine: str


class Tally(NamedTuple):
    """`scores` are the rows last worked out from the histogram, and `scorer` says how."""

    histogram: Histogram = Histogram()
    scorer: str | None = None
    scores: Any = None


class DamagedStore(InputError):
    pass


class Store:
    """Open for reading, or with `write` as its only writer. Use it in a `with` block.

    `damaged` gathers the points at which something could not be read, and was passed over.
    """

    def __init__(self, path: FilePath, *, write: bool = False, seed: int | None = None) -> None:
        self._name = f"--store {shown(path)}" if write else shown(path)
        self.damaged: set[int | None] = set()
        target = resolved(path, "store")
        self._refuse_strangers(target, write)
        self._open = ExitStack()
        with self._open, self._explaining_faults():
            if write:
                check_writable(path, force=True, option="store")
                self._lock(target)
            # Read-write even for a reader, which may have to roll back a killed writer's journal.
            address = f"{target.as_uri()}?mode={'rwc' if write else 'rw'}"
            self._db = sqlite3.connect(address, uri=True, timeout=20, check_same_thread=False)
            self._open.callback(self._db.close)
            self.seed = self._read_origin(write, seed)
            closing = self._open.pop_all()
        self._open = closing

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *problem: object) -> None:
        self.close()

    def close(self) -> None:
        self._open.close()

    def _refusal(self, advice: str) -> InputError:
        return InputError(f"{self._name}: {advice}", "store")

    def _refuse_strangers(self, target: Path, write: bool) -> None:
        """By the header alone, since SQLite may change a file just by opening it."""
        try:
            if target.exists() and not target.is_file():
                raise self._refusal("It is not a plain file. Choose another name.")
            with target.open("rb") as file:
                header = file.read(100)
        except OSError as problem:
            if write and isinstance(problem, FileNotFoundError):
                return
            raise self._refusal(f"It cannot be read: {problem.strerror}.") from None
        if header and not (header.startswith(b"SQLite format 3") and header[68:72] == _APPLICATION):
            advice = "Choose another name." if write else "Give a file made by lqf sweep --store."
            raise self._refusal(f"It is not a store of lqf, and was left alone. {advice}")
        version = int.from_bytes(header[60:64])
        if version > FORMAT_VERSION:
            raise self._refusal(
                f"It has format version {version}, newer than this lqf's {FORMAT_VERSION}, and was "
                "left alone. Upgrade lqf."
            )

    def _lock(self, target: Path) -> None:
        # A file of its own: on NFS, a lock on the store would collide with SQLite's.
        try:
            name = target.with_name(f".{target.name}.lock")
            # A study may be closed by another thread than the one that began it.
            self._open.enter_context(FileLock(name, timeout=0, thread_local=False))
        except Timeout:
            advice = "Another sweep is writing it. Wait for that one, or look with lqf show."
            raise self._refusal(advice) from None

    def _read_origin(self, write: bool, seed: int | None) -> int:
        if not self._db.execute("PRAGMA user_version").fetchone()[0]:
            if not write:
                raise self._refusal("It holds nothing yet. Fill it with lqf sweep --store.")
            with self._db:
                self._db.executescript(_SCHEMA)
                origin = draw_seed() if seed is None else seed, STREAM_VERSION
                self._db.execute("INSERT INTO origin VALUES (?, ?)", origin)
        found = self._db.execute("SELECT seed, stream_version FROM origin").fetchone()
        if found is None:
            raise sqlite3.DatabaseError("it has no seed")
        kept, streams = found
        if write and streams != STREAM_VERSION:
            raise self._refusal(
                f"Its paths come from version {streams} of the random streams, and this lqf has "
                f"version {STREAM_VERSION}. lqf show still reads it; sweep into a new store."
            )
        if seed not in (None, kept):
            raise self._refusal(
                f"It has seed {kept}, not {seed}. Leave --seed out, or use a new store."
            )
        return kept

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as problem:
            raise LqfError(
                f"{self._name}: {problem}. What was saved is safe; check the disk, then run the "
                "same command to carry on."
            ) from None
        except sqlite3.DatabaseError as problem:
            advice = f"It is damaged ({problem}). Use a backup or a new store."
            raise DamagedStore(f"{self._name}: {advice}", "store") from None

    def register(self, points: Iterable[Point], reps: int) -> None:
        """Record a sweep's grid, so that a reader knows its order and what is still to come."""
        with self._explaining_faults(), self._db as db:
            sweep = db.execute("SELECT coalesce(max(sweep), 0) + 1 FROM points").fetchone()[0]
            for position, point in enumerate(points):
                system, settings = _keys(point)
                db.execute("INSERT OR IGNORE INTO systems (settings) VALUES (?)", (system,))
                db.execute(
                    """INSERT INTO points (system, settings, wanted, sweep, position)
                    VALUES ((SELECT id FROM systems WHERE settings = ?), ?, ?, ?, ?)
                    ON CONFLICT (system, settings) DO UPDATE SET wanted = excluded.wanted,
                    sweep = excluded.sweep, position = excluded.position""",
                    (system, settings, reps, sweep, position),
                )

    def _id(self, point: Point) -> int | None:
        found = self._db.execute(
            """SELECT id FROM points
            WHERE system = (SELECT id FROM systems WHERE settings = ?) AND settings = ?""",
            _keys(point),
        ).fetchone()
        return found and found[0]

    def _longest(self, point_id: int | None, reps: int) -> Tally:
        """A damaged tally is passed over, so a sweep does its work again."""
        tallies = self._db.execute(
            """SELECT reps, CAST(histogram AS BLOB), CAST(scorer AS BLOB), CAST(scores AS BLOB)
            FROM tallies WHERE point = ? AND reps <= ? ORDER BY reps DESC""",
            (point_id, reps),
        ).fetchall()
        for count, counts, scorer, scores in tallies:
            if (histogram := _histogram(counts)).reps != count:
                self.damaged.add(point_id)
                continue
            with suppress(ValueError, TypeError, AttributeError):
                return Tally(histogram, scorer.decode(), json.loads(scores))
            return Tally(histogram)
        return Tally()

    def tally(self, point: Point, reps: int) -> Tally:
        """The longest tally of at most `reps` replications; empty if there is none."""
        with self._explaining_faults():
            return self._longest(self._id(point), reps)

    def keep(self, point: Point, tally: Tally, finished: bool) -> None:
        histogram = tally.histogram
        counts = sorted(histogram.frequencies.items()), histogram.tasks, histogram.tasks_squared
        with self._explaining_faults(), self._db as db:
            key = self._id(point), histogram.reps
            db.execute("DELETE FROM tallies WHERE point = ? AND reps < ? AND NOT finished", key)
            db.execute(
                "INSERT OR REPLACE INTO tallies VALUES (?, ?, ?, ?, ?, ?)",
                (*key, finished, _compact(counts), tally.scorer, _compact(tally.scores)),
            )

    def size(self) -> int:
        with self._explaining_faults():
            return self._db.execute("SELECT count(*) FROM points").fetchone()[0]

    def contents(self) -> Iterator[tuple[Point, int, Tally]]:
        """Each point, the replications wanted and its longest tally; the latest grid first."""
        with self._explaining_faults():
            # Fetched whole, so that no read lock holds up a writer while the caller works.
            points = self._db.execute(
                "SELECT id, system, settings, wanted FROM points ORDER BY sweep DESC, position"
            ).fetchall()
            systems = dict(self._db.execute("SELECT id, settings FROM systems").fetchall())
            parsed = lru_cache(1)(json.loads)  # it may hold a million rates
            for point_id, system, text, wanted in points:
                try:
                    settings = parsed(systems[system]) | json.loads(text)
                    sampled = settings["t"], settings["level"], settings["engine"]
                    point = Point(Scenario.from_settings(settings), *sampled)
                except (ValueError, TypeError, LookupError):
                    self.damaged.add(point_id)
                    continue
                yield point, wanted, self._longest(point_id, 2**62)

    def verify(self) -> None:
        """Read the whole file, so that damage to SQLite's own structure shows now."""
        with self._explaining_faults():
            if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("it fails SQLite's check")


def _histogram(text: bytes) -> Histogram:
    """An empty one, if the text is damaged."""
    with suppress(ValueError, TypeError):
        pairs, *sums = json.loads(text)
        numbers = [*sums, *(number for pair in pairs for number in pair)]
        if len(sums) == 2 and all(type(each) is int and each >= 0 for each in numbers):
            return Histogram(Counter(dict(pairs)), *sums)
    return Histogram()


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def _keys(point: Point) -> tuple[str, str]:
    """What points share, which may be a million rates, and what is this point's own."""
    found = point.scenario.settings()
    settings = {name: value for name, value in found.items() if name not in _OF_THE_FILE}
    for name in settings.keys() & {"weights", "sizes"}:  # by number, since names are not kept
        settings[name] = {str(at): value for at, value in getattr(point.scenario, name)}
    shared = {name: settings.pop(name) for name in _SHARED}
    own = settings | {"t": point.t, "level": point.level, "engine": point.engine}
    return _compact(shared), _compact(own)
