from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import InputError, Scenario
from lqf_core.model.options import OPTIONS
from lqf_core.model.scenario_file import load_settings, parse_settings, scenario_toml

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_scenario_file_is_read_as_editors_save_it(saved, encoding):
    text = '# für Tests\r\nBuffers = "1e3"\r\nD = "sqrt(n)"\r\nLAMBDA = "0.9"\r\n'
    text += "t_end = 5\r\nWithout-Replacement = true\r\n"
    settings = load_settings(saved(text, encoding))
    assert Scenario.from_settings(settings) == Scenario(1000, 32, 0.9, without_replacement=True)
    assert settings["t_end"] == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sede = 1", "'sede' is not a setting. Did you mean seed?"),
        ("n = 1\nbuffers = 2", "a second time"),
        ("[model]\nn = 1", "is a section"),
        ("lam = 0,7", "lam = 0,7"),
        ("# nothing", "sets nothing"),
        ("format-version = 2", "Upgrade"),
        ('{"meta": {"format_version": 99}}', "Upgrade"),
        ('{"rows": []}', "meta"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_a_bad_scenario_file_is_refused_with_the_cause(saved, text, cause):
    with pytest.raises(InputError) as refusal:
        load_settings(saved(text))
    assert cause in str(refusal.value)


def test_a_written_scenario_reads_back(saved):
    scenario = Scenario(d=3, lam=0.4, rates=[1, 2, 3], service="lognormal:0.5", start=[1])
    assert (
        Scenario.from_settings(load_settings(saved(scenario_toml(scenario.settings())))) == scenario
    )


def test_a_rates_file_is_found_beside_the_scenario_file(saved, tmp_path):
    (tmp_path / "rates.csv").write_text("0.1\n0.3\n")
    assert Scenario.from_settings(load_settings(saved('rates = "rates.csv"'))).n == 2


pieces = st.sampled_from(
    [*',;\t|"\n\n\n #=[]{}:', "0.5", "1,5", "2", "rate", "a", "n", "sep=", '"meta"', "-"]
)
texts = st.lists(pieces, max_size=30).map("".join) | st.text()


@given(texts)
def test_any_text_gives_known_settings_or_a_refusal(text):
    with suppress(ValueError):
        assert parse_settings(text).keys() <= OPTIONS.keys()
