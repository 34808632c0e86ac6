"""The points of a sweep."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from ... import limits
from ...engine.choose import choose_engine, paths_that_fit, work_per_replication
from ...errors import InputError
from ...model.options import bad_value, check, check_list
from ...model.policies import POLICIES
from ...model.scenario import Scenario
from ...model.units import as_typed
from ...results.store import Point
from ..shared.horizon import Horizon
from ..shared.setup import Listed, typed_samples


class Grid:
    """Every combination of policy, n, d and λ, in that order with λ varying fastest.

    Points that come out the same, as when a policy has no d, appear once. All are checked here,
    but only their few numbers are kept.
    """

    def __init__(
        self,
        scenario: Scenario,
        lists: dict[str, Listed],
        p: float | None,
        t_end: float | None,
        tau_end: float | None,
        level: int | None,
        engine: str | None,
    ) -> None:
        own = {
            "policy": scenario.policy,
            "n": scenario.n,
            "d": scenario.d_formula,
            "lam": scenario.settings()["lam"],  # None where arrivals or rates set the load
        }
        axes: dict[str, list[Any]] = {
            k: [own[k]] if v is None else check_list(k, v) for k, v in lists.items()
        }
        count = math.prod(map(len, axes.values()))
        if count > limits.GRID:
            raise InputError(f"The lists make {count:_} points. Use at most {limits.GRID:_}.")
        self._scenario, self._level = scenario, check("levels", level, 1)
        self._p = check("p", p, scenario.given.get("p"))
        if self._p is not None and not any(POLICIES[name].uses_p for name in axes["policy"]):
            raise bad_value("p", self._p, "No policy of the sweep has a p. Add pooled to --policy.")
        self.most_threads = limits.THREADS
        self._points: dict[Any, tuple[Any, ...]] = {}
        for values in product(*axes.values()):
            each = self._scenario_at(*values)
            key = (*each.identity().values(), each.p)
            if key not in self._points:
                horizon = Horizon.of(each, t_end, tau_end).within_reach(each)
                chosen = choose_engine(each, engine)
                self.most_threads = min(self.most_threads, paths_that_fit(each, chosen))
                self._points[key] = values, horizon.t, chosen
        times = {"t_end": as_typed(check("t_end", t_end)), "tau_end": check("tau_end", tau_end)}
        self.settings = (
            scenario.settings()
            | axes
            | times
            | {
                "d": typed_samples(axes["d"]),
                "lam": None if axes["lam"] == [None] else axes["lam"],
                "p": self._p,
                "levels": self._level,
                "engine": check("engine", engine, "auto"),
            }
        )

    def _scenario_at(self, policy: str, n: int, d: str, lam: float | None) -> Scenario:
        """A point's scenario, with the options as `dist` takes them: none is converted."""
        as_given = "start", "service_time", "changes"
        kept = {name: self._scenario.given.get(name) for name in as_given}
        return self._scenario.under(policy, n=n, d=d, lam=lam, p=self._p, **kept)

    def __len__(self) -> int:
        return len(self._points)

    def __iter__(self) -> Iterator[Point]:
        for values, t, engine in self._points.values():
            yield Point(self._scenario_at(*values), t, self._level, engine)


def work_at(point: Point, reps: int) -> float:
    return reps * work_per_replication(point.scenario, point.engine, point.t)
