import threading
import time
from contextlib import closing
from itertools import count

import pytest

from lqf_core.engine.parallel.pool import Job, run_jobs


def test_results_come_in_order_and_few_jobs_are_taken_ahead():
    taken = []

    def jobs():
        for number in count():
            taken.append(number)
            yield Job(1, lambda tick, number=number: time.sleep(0.002 * (number % 3)) or number)

    with closing(run_jobs(jobs(), 2)) as steps:
        results = (result for _, result in steps if result is not None)
        assert [next(results) for _ in range(20)] == list(range(20))
    assert len(taken) <= 26


def test_closing_stops_a_running_job():
    running, stopped = threading.Event(), threading.Event()

    def endless(tick):
        try:
            while True:
                running.set()
                tick(0.5)
                time.sleep(0.001)
        finally:
            stopped.set()

    with closing(run_jobs([Job(2, endless)], 1)) as steps:
        assert next(done for done, _ in steps if done) == 1
    assert stopped.wait(30)


def test_an_error_in_a_job_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(run_jobs([Job(1, lambda tick: 1 / 0)], 1))
