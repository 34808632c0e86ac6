"""Real workers over a real Redis, against lqf's replay of their own logs.

    python benchmarks/real_redis.py

It starts a private redis-server on a Unix socket, with no TCP port. Four worker processes run jobs
that sleep: under RQ in three ways, and in a plain lqf-d loop. lqf is given each job's arrival and
duration, the scheduler's name, and the overhead D as timed between jobs. Nothing is fitted to the
waits. A busy machine delays the real workers, so run it on a quiet one.
"""

import argparse
import csv
import importlib.util
import multiprocessing
import os
import random
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from targets import Targets

WORKERS = 4
D = 8
PAUSE = 0.001  # before each decision of the loop, so that idle workers do not take all the cores
REPLAYS = 20  # of a random scheduler
TOLERANCE = 0.1
PATIENCE = 60  # seconds to wait for a process or a backlog


class Traffic(NamedTuple):
    tenants: int
    rate: float  # jobs a second
    mean_duration: float
    flood: int  # jobs that one tenant sends at once, a third of the way through


class System(NamedTuple):
    name: str
    traffic: Traffic
    model: dict  # the scheduler, as lqf is told it
    rq_strategy: str | None = None
    one_queue: bool = False


FLOODED = Traffic(tenants=8, rate=70, mean_duration=0.035, flood=150)
SPREAD = Traffic(tenants=100, rate=400, mean_duration=0.005, flood=0)
RANKS = ",".join(f"t{at}={FLOODED.tenants - at}" for at in range(FLOODED.tenants))
SYSTEMS = (
    System("RQ, one queue", FLOODED, {"policy": "fifo"}, "default", one_queue=True),
    System("RQ, round-robin", FLOODED, {"policy": "fair-turns"}, "round_robin"),
    System("RQ, queues in order", FLOODED, {"policy": "priority", "weights": RANKS}, "default"),
    System(f"{D} LLEN and one LPOP", SPREAD, {"policy": "lqf-d", "d": D}),
)


class Job(NamedTuple):
    arrived: float
    started: float
    finished: float
    tenant: str
    worker: int
    decisions: int  # that the worker made since its last job


def connect(folder):
    import redis

    return redis.Redis(unix_socket_path=str(folder / "redis.sock"))


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"Gave up waiting for {what} after {PATIENCE} s.")
        time.sleep(0.05)


@contextmanager
def private_redis():
    """The folder of a server that saves nothing, and that only this user can reach."""
    with tempfile.TemporaryDirectory(prefix="lqf-") as name:
        folder = Path(name)
        options = ["--port", "0", "--unixsocket", str(folder / "redis.sock"), "--save", ""]
        with subprocess.Popen(
            ["redis-server", *options], cwd=folder, stdout=subprocess.DEVNULL
        ) as server:
            try:
                wait_until((folder / "redis.sock").exists, "redis-server")
                yield folder
            finally:
                server.terminate()


def queue_names(system):
    return ["all"] if system.one_queue else [f"t{at}" for at in range(system.traffic.tenants)]


def sleep_and_log(log, arrived, duration, tenant, decisions=1):
    """The job itself."""
    started = time.monotonic()
    time.sleep(duration)
    with open(log, "a") as file:
        print(arrived, started, time.monotonic(), tenant, os.getpid(), decisions, file=file)


def run_rq_worker(system, folder):
    import rq

    connection = connect(folder)
    worker = rq.SimpleWorker(queue_names(system), connection=connection)
    importlib.import_module(Path(__file__).stem)  # or the first job would pay for it
    connection.incr("ready")
    worker.work(dequeue_strategy=system.rq_strategy, logging_level="ERROR")


def run_lqf_worker(system, folder):
    connection, names, decisions = connect(folder), queue_names(system), 0
    connection.incr("ready")
    while True:
        time.sleep(PAUSE)
        decisions += 1
        sample, reads = random.choices(names, k=D), connection.pipeline(transaction=False)
        for name in sample:
            reads.llen(name)
        lengths = reads.execute()
        tenant = sample[lengths.index(max(lengths))]
        if max(lengths) and (message := connection.lpop(tenant)):
            sleep_and_log(folder / "jobs.log", *map(float, message.split()), tenant, decisions)
            decisions = 0


def schedule(traffic, seconds, seed):
    """(time, tenant, duration) of each job: Poisson arrivals and the flood, in order."""
    rng = np.random.default_rng(seed)
    count = rng.poisson(traffic.rate * seconds)
    times = [*rng.uniform(0, seconds, count), *[seconds / 3] * traffic.flood]
    tenants = [*rng.integers(traffic.tenants, size=count), *[traffic.tenants // 2] * traffic.flood]
    durations = rng.exponential(traffic.mean_duration, len(times)).tolist()
    return sorted(zip(times, [f"t{at}" for at in tenants], durations, strict=True))


def send(system, folder, jobs):
    import rq

    connection = connect(folder)
    queues = {name: rq.Queue(name, connection=connection) for name in queue_names(system)}
    function, began = f"{Path(__file__).stem}.sleep_and_log", time.monotonic()
    for due, tenant, duration in jobs:
        time.sleep(max(0, began + due - time.monotonic()))
        if system.rq_strategy:
            arguments = str(folder / "jobs.log"), time.monotonic(), duration, tenant
            queues["all" if system.one_queue else tenant].enqueue(function, *arguments)
        else:
            connection.rpush(tenant, f"{time.monotonic()} {duration}")


def measure(system, folder, jobs):
    """The log of the real system, in order of arrival."""
    connection, log = connect(folder), folder / "jobs.log"
    connection.flushall()
    log.write_text("")
    loop = run_rq_worker if system.rq_strategy else run_lqf_worker
    spawn = multiprocessing.get_context("spawn")
    workers = [spawn.Process(target=loop, args=(system, folder)) for _ in range(WORKERS)]
    for worker in workers:
        worker.start()
    try:
        wait_until(lambda: int(connection.get("ready") or 0) == WORKERS, "the workers")
        time.sleep(0.5)  # RQ's workers register themselves before they listen
        send(system, folder, jobs)
        wait_until(lambda: log.read_text().count("\n") == len(jobs), "the last jobs")
    finally:
        for worker in workers:
            worker.kill()
            worker.join()
    rows = (line.split() for line in log.read_text().splitlines())
    return sorted(Job(*map(float, row[:3]), row[3], *map(int, row[4:])) for row in rows)


def overhead(system, log):
    """D in seconds: a worker's time between jobs, per decision.

    RQ's workers block while there is no job, so there only the gaps before a waiting job count.
    """
    previous, gaps, decisions = {}, 0.0, 0
    for job in sorted(log, key=lambda job: job.started):
        last = previous.get(job.worker)
        if last and (job.arrived < last.finished or not system.rq_strategy):
            gaps += job.started - last.finished
            decisions += job.decisions
        previous[job.worker] = job
    return gaps / decisions


def replayed_waits(system, folder, log, decision_time):
    """The model's waits in seconds, pooled over some replays if the scheduler is random."""
    from lqf_core import Scenario
    from lqf_core.engine.replay import is_deterministic, replay

    trace = folder / f"{system.model['policy']}.csv"
    with trace.open("w", newline="") as file:
        rows = [(j.arrived - log[0].arrived, j.tenant, j.finished - j.started) for j in log]
        csv.writer(file).writerows([("time_s", "tenant", "duration_s"), *rows])
    scenario = Scenario(
        trace=trace, servers=WORKERS, decision_time=f"{decision_time:.9f}s", **system.model
    )
    count = 1 if is_deterministic(scenario) else REPLAYS
    waits = [replay(scenario, replication=each).waits for each in range(count)]
    return np.concatenate(waits) * scenario.time_unit


def missing_tools():
    """How to get what this benchmark needs, or nothing."""
    if not shutil.which("redis-server"):
        return "Install redis-server: `apt install redis-server`, or `brew install redis`."
    if not importlib.util.find_spec("rq"):
        return "Install RQ: `pip install -e '.[bench]'`."
    return ""


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=25, help="of traffic for each system")
    parser.add_argument("--seed", type=int, default=1, help="of the traffic")
    options, targets, errors = parser.parse_args(), Targets(), {}
    if advice := missing_tools():
        print(f"Skipped. {advice}")
        return
    if (load := os.getloadavg()[0]) > os.cpu_count():
        print(f"The machine is busy, with a load of {load:.1f}. Expect misses.\n")
    print("| system | as lqf is told | jobs | D | mean wait: real, lqf | p99: real, lqf |")
    print("| --- " * 6 + "|")
    with private_redis() as folder:
        for system in SYSTEMS:
            log = measure(system, folder, schedule(system.traffic, options.seconds, options.seed))
            decision_time = overhead(system, log)
            measured = np.array([job.started - job.arrived for job in log])
            modelled = replayed_waits(system, folder, log, decision_time)
            cells = [system.name, f"`{system.model['policy']}`", str(len(log))]
            cells.append(f"{1e3 * decision_time:.2f} ms")
            for name, of in (("mean", np.mean), ("p99", lambda waits: np.quantile(waits, 0.99))):
                real, model = of(measured), of(modelled)
                errors[f"{system.name}: error of the {name}"] = abs(model / real - 1)
                cells.append(f"{1e3 * real:.1f}, {1e3 * model:.1f} ms ({model / real - 1:+.1%})")
            print("|", " | ".join(cells), "|", flush=True)
    print()
    for name, error in errors.items():
        targets.judge(name, error, at_most=TOLERANCE)
    targets.finish()


if __name__ == "__main__":
    main()
