import pytest

from lqf_core import InputError, reproduce
from lqf_core.model.options import check_list
from lqf_core.studies.paper import accuracy, conjecture, paths, sizes, tradeoff
from lqf_core.studies.paper.experiment import Claim, is_under
from tests.reference import DATA


@pytest.fixture(autouse=True)
def short_paths(monkeypatch):
    monkeypatch.setattr(paths, "_POINTS", 21)


def test_the_quick_run_writes_everything_and_judges_from_the_data(tmp_path, monkeypatch):
    monkeypatch.setattr(
        accuracy, "QUICK", {"n": "100,300", "d": "2,10", "lam": "0.8,0.96", "reps": 300}
    )
    monkeypatch.setattr(conjecture, "QUICK", (200, 5))
    monkeypatch.setattr(tradeoff, "TRADEOFF_REPS", 60)
    result = reproduce("all", out=tmp_path, quick=True, seed=1).result()
    rows, report = result.rows, (tmp_path / "report.md").read_text()
    held, failed = (sum(row["verdict"] == each for row in rows) for each in ("holds", "fails"))
    count = f"{len(rows)} claims that were tested, {held} hold and {failed} fail, in moderate"
    assert count in result.answer
    assert count in report
    for name in ("paths", "moderate", "large", "accuracy", "tradeoff", "conjecture"):
        assert f"## {name}:" in report
        assert all((tmp_path / f"{name}.{kind}").stat().st_size for kind in ("csv", "png", "pdf"))
    verdicts = {row["claim"]: row["verdict"] for row in rows}
    # The exact law has mean 0.159 there, where diffusion gives 0.100.
    assert verdicts["diffusion is accurate at n = 20, d = 12"] == "fails"
    assert verdicts["Paths of U_1 approach the fluid limit as n grows"] == "holds"
    assert all(row["measured"] in report for row in rows)
    with pytest.raises(InputError, match="--force"):
        reproduce("large", out=tmp_path)

    (tmp_path / "report.md").unlink()  # as if it had been stopped
    again = reproduce("accuracy", out=tmp_path, quick=True).result().rows
    assert again == [row for row in rows if row["experiment"] == "accuracy"]


def test_a_damaged_store_is_set_aside_and_the_run_goes_on(tmp_path):
    half = (DATA / "store-v1.sqlite").read_bytes()[:9000]
    (tmp_path / "sweeps.sqlite").write_bytes(half)
    result = reproduce("paths", out=tmp_path, quick=True, seed=1).result()
    assert result.answer.startswith("All 2 of the paper's claims")
    assert "was damaged" in result.warnings[0]
    assert (tmp_path / "sweeps.damaged").read_bytes() == half


def test_the_full_grid_is_the_papers():
    n, d, lam = (check_list(name, sizes.ACCURACY_GRID[name]) for name in ("n", "d", "lam"))
    assert len(n) * len(d) * len(lam) == 3168
    events = 5000 * 100 * len(d) * sum(n) * (len(lam) + sum(lam))
    assert events == pytest.approx(2.3e12, 0.01)


@pytest.mark.parametrize(("centre", "variance", "holds"), [(0.01, 1.02, True), (0.9, 1.5, False)])
def test_the_verdict_on_the_conjecture_follows_the_numbers(centre, variance, holds):
    first = {"centre": 0.4, "centre_se": 0.02, "variance": 1, "variance_se": 0.02, "conjectured": 1}
    claims = conjecture._judge(1, [first, first | {"centre": centre, "variance": variance}])
    assert [claim.holds for claim in claims] == [holds, holds]


def test_a_claim_within_noise_of_its_threshold_gets_no_verdict():
    verdicts = [Claim("", "", "", is_under(ks, 0.1, 0.01)).verdict for ks in (0.07, 0.09, 0.13)]
    assert verdicts == ["holds", "cannot tell", "fails"]
