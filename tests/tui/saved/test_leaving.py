"""What is kept of unexported results."""

import pytest

from lqf_core.results.report import Report
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved import storage
from lqf_tui.saved.leaving import MOST_MEGABYTES, MOST_RESULTS, save_everything
from lqf_tui.saved.state import initial_state

REPORT = Report("compare", "", {}, ("n",), ("n",), [{"n": 5}])


@pytest.fixture
def folder():
    (storage.state_folder() / "results").mkdir(parents=True)
    return storage.state_folder() / "results"


def leave(**unexported) -> str:
    return save_everything(initial_state({}, SPECS), unexported)


def test_the_oldest_results_go_with_a_word_and_the_users_own_files_never(folder):
    old = [folder / f"20200101-{second:06}-1-compare.json" for second in range(MOST_RESULTS + 1)]
    own = [folder / name for name in ("0-keep.json", "20190101-000000-1-compare.json.bak")]
    for path in old + own:
        path.touch()
    assert leave() == ""
    assert all(path.exists() for path in old)
    assert f"Removed to make room: {old[1].name} and 1 before it." in leave(compare=REPORT)
    assert [path for path in old + own if not path.exists()] == old[:2]


def test_size_bounds_them_too_but_never_takes_the_one_just_saved(folder):
    large = folder / "29990101-000000-1-compare.json"  # from a clock that was wrong
    with large.open("wb") as file:
        file.truncate(MOST_MEGABYTES * 10**6)
    assert large.name in leave(compare=REPORT)
    assert [path.stat().st_size < 10**4 for path in folder.iterdir()] == [True]


def test_a_state_that_cannot_be_written_does_not_lose_the_results(folder):
    (storage.state_folder() / "resume.json").mkdir()
    words = leave(compare=REPORT)
    assert "could not be saved for --resume" in words
    assert "Removed" not in words
    assert len(list(folder.iterdir())) == 1
