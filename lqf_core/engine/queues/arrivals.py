"""Where a scenario's tasks come from, as arrays for kernels. Those that do not apply are empty."""

import numpy as np

from ...model.scenario import Scenario
from ..random.alias import AliasTable, alias_table


def rate_table(scenario: Scenario) -> AliasTable:
    if scenario.rates is None:
        return AliasTable(np.zeros(0, np.uint64), np.zeros(0, np.uint64))
    return alias_table(scenario.arrival_rates())


def trace_columns(scenario: Scenario) -> list[np.ndarray]:
    """Times, buffers and durations."""
    trace = scenario.trace
    columns = (None,) * 3 if trace is None else (trace.times, trace.buffers, trace.durations)
    # A read-only or strided array would be another type, and compile the kernel again.
    return [
        np.require(() if column is None else column, kind, ["C", "W"])
        for column, kind in zip(columns, (np.float64, np.int32, np.float64), strict=True)
    ]
