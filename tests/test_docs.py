"""The manual's fenced examples run, and its links lead somewhere."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

import lqf_core
from tests.command import lqf

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = "".join(examples(page, "sh")).replace("\\\n", "").splitlines()
    return [line.split(" #")[0][4:] for line in lines if line.startswith("lqf ")]


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("short_searches")
@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_the_commands_of_a_page_succeed_in_order(page):
    for words in commands(page):
        result = lqf(words)
        assert result.exit_code == 0, f"{words}: {result.stderr}"


def test_the_python_page_runs_and_names_the_whole_api():
    page, names = ROOT / "docs" / "python.md", {}
    for code in examples(page, "python"):
        exec(code, names)
    assert names["partial"].rows[-1]["reps"] < 10**8
    assert [name for name in lqf_core.__all__ if f"`{name}" not in page.read_text()] == []
    assert all(getattr(lqf_core, name) for name in lqf_core.__all__)


def test_the_page_of_columns_is_current():
    written = runpy.run_path(str(ROOT / "docs" / "columns.py"))["page"]()
    assert (ROOT / "docs" / "columns.md").read_text() == written, "run python docs/columns.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
