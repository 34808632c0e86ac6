"""Exact laws and limits, computed outside this project's code (see data/README.md)."""

import json
from pathlib import Path

from lqf_core.model.scenario import Scenario

DATA = Path(__file__).parent / "data"
VALUES = json.loads((DATA / "values.json").read_text())


def scenario_of(entry):
    return Scenario(
        entry["n"],
        entry.get("d"),
        entry["lam"],
        policy=entry.get("policy"),
        p=entry.get("p"),
        without_replacement=not entry.get("replace", True),
    )
