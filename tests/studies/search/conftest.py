import pytest

from lqf_core.studies.search import search


@pytest.fixture(scope="module", autouse=True)
def little_spare_work():
    """Less goes on the rows that decide nothing. The benchmarks run with all of it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_SPARE_WORK", 8e6)
        yield
