"""Simulate and predict randomized longest-queue-first scheduling.

The names here are the whole public API (docs/python.md); submodules may change. They load on
first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .engine.simulation import Event, Simulation
    from .errors import InputError, LqfError
    from .model.scenario import Scenario
    from .results.export import render, save, save_figure
    from .results.report import Report
    from .studies.advise.study import advise
    from .studies.compare import compare
    from .studies.dist.study import dist
    from .studies.inspect.study import inspect
    from .studies.paper.reproduce import reproduce
    from .studies.predictions.study import predictions
    from .studies.run.study import run
    from .studies.shared.study import Progress, Study
    from .studies.size import size
    from .studies.steady import steady
    from .studies.sweep.study import show, sweep
    from .studies.tradeoff.study import tradeoff

__all__ = [
    "Event", "InputError", "LqfError", "Progress", "Report", "Scenario", "Simulation", "Study",
    "__version__", "advise", "compare", "dist", "inspect", "predictions", "render", "reproduce",
    "run", "save", "save_figure", "show", "size", "steady", "sweep", "tradeoff",
]  # fmt: skip

# A study that is not listed lives in the module of its own name.
_HOMES = {
    "Event": "engine.simulation",
    "Simulation": "engine.simulation",
    "InputError": "errors",
    "LqfError": "errors",
    "Scenario": "model.scenario",
    "Report": "results.report",
    "render": "results.export",
    "save": "results.export",
    "save_figure": "results.export",
    "Progress": "studies.shared.study",
    "Study": "studies.shared.study",
    "advise": "studies.advise.study",
    "reproduce": "studies.paper.reproduce",
    "dist": "studies.dist.study",
    "inspect": "studies.inspect.study",
    "predictions": "studies.predictions.study",
    "tradeoff": "studies.tradeoff.study",
    "run": "studies.run.study",
    "show": "studies.sweep.study",
    "sweep": "studies.sweep.study",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, f'studies.{name}')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
