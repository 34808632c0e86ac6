"""What `make lint` cannot see of the layout."""

import graphlib
import tomllib
from pathlib import Path

import grimp
import pytest

BENCHMARKS = sorted((Path(__file__).parent.parent / "benchmarks").glob("*.py"))


def test_no_circle_passes_through_a_package_itself():
    """import-linter compares siblings, so it misses a module and its own `__init__`."""
    graph = grimp.build_graph("lqf_core", "lqf_tui", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


@pytest.mark.parametrize("file", BENCHMARKS, ids=lambda file: file.name)
def test_a_benchmark_that_misses_a_target_can_fail_make_bench(file):
    text = file.read_text()
    assert "__main__" not in text or ("Targets()" in text and ".finish()" in text)


def test_every_package_is_installed():
    root = Path(__file__).parent.parent
    listed = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(file.parent.relative_to(root).parts) for file in root.glob("lqf_*/**/*.py")}
    assert set(listed) == found | {"lqf_tui.themes"}
