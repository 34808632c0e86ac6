from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import InputError, Scenario
from lqf_core.model.options import OPTIONS
from lqf_core.model.rates_file import parse_rates_text
from lqf_core.model.scenario_file import load_settings, parse_settings, scenario_toml
from lqf_core.reading.text import decode

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "0.5\n1.25\n0.05",
        "rate\r\n0.5\r\n\r\n1.25\r\n5e-2\r\n",
        "0,5\r1,25\r0,05\r",
        "rate\n0,5\n1,25\n0,05\n",
        "Größe,Rate\na,0.5\nb,1.25\nc,0.05\n,\n",
        'name,rate\n"a, b","0,5"\nb,"1,25"\nc,"0,05"\n',
        "Load in 2026, per shard\n\nname;rate\na;0,5\n;\nb;1,25\nc;0,05\n",
        "2026\nrate\n0.5\n1.25\n0.05\n",
        "sep=|\nrate|name\n0.5|a\n1.25|b\n0.05|c\n",
        "1\t0.5\n2\t1.25\n3\t0.05\n",
        "# measured\nid,cores,arrival_rate\n7,4,0.5\n9,4,1.25\n3,8,0.05\n",
        "a   0.5\nb  1.25\nc  0.05\n",
        "a 0,5\nb 1,25\nc 0,05\n",
        " a , 0.5 \n b , 1.25 \n c , .05 \n",
    ],
)
def test_a_rates_file_is_read_as_people_save_it(saved, text, encoding):
    assert Scenario(rates=saved(text, encoding)).rates == (0.5, 1.25, 0.05)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,0.5\nb,oops\nc,0.1", "Line 2: 'oops' is not a number"),
        ("0.5x\n0.2\n0.1", "Line 1: '0.5x' is not a number"),
        ("about 0.5\n0.2\n0.1", "Line 1: 'about 0.5' is not a number"),
        ("nan\n0.2\n0.1", "Line 1: 'nan' is not a number"),
        ("name,rate\na,\nb,0.5\nc,0.1", "Line 2: its rate is missing"),
        ("name,rate\na,oops\nb,0.5\nc,0.1", "Line 2: 'oops'"),
        ("q1,oops\nq2,0.5\nq3,0.1", "Line 1: 'oops'"),
        ("a,0.5\nb,-1", "Line 2: '-1' is no rate"),
        ("0.5,0.3\n0.1,0.2", "Line 1: it has several numbers"),
        ("name,rate\na,0,5\nb,0,25", "Line 2: it has more cells"),
        ("a;1,200\nb;2,500", "Line 1: the comma in '1,200' may mark decimals or thousands"),
        ("a;0.5\nb;0,25", "Line 2: '0,25' has a comma, and other rates a point"),
        ("1,5\n2,7\n3,4", "Line 1: '1,5' may be one rate, or a buffer's number"),
        ("a,0.5\nb,0.2\nTotal,0.7", "Line 3: it looks like a total"),
        ("", "no numbers"),
        ("0\n0", "above 0"),
        ("3\n1", "The mean rate is 2"),
    ],
)
def test_an_ambiguous_rates_file_is_refused_with_the_line_and_cause(saved, text, cause):
    with pytest.raises(InputError) as refusal:
        Scenario(rates=saved(text))
    assert cause in str(refusal.value)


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
texts = st.lists(pieces, max_size=30).map("".join) | st.binary().map(decode)


@given(texts)
def test_any_text_gives_rates_or_a_refusal(text):
    with suppress(ValueError):
        assert all(0 <= rate <= 1e100 for rate in parse_rates_text(text, "file"))


@given(texts)
def test_any_text_gives_known_settings_or_a_refusal(text):
    with suppress(ValueError):
        assert parse_settings(text).keys() <= OPTIONS.keys()
