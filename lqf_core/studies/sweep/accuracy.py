"""The KS distances of a sweep over the paper's (μ, σ) plane."""

from ...charts.chart import Axis, Chart, Series
from ...results.report import Report, Row


def accuracy_points(report: Report, approx: str) -> list[Row]:
    """The rows of a sweep that have a place in the plane and a distance for `approx`."""
    return [
        row
        for row in report.rows
        if row["approx"] == approx and row["mu"] is not None and row["ks"] is not None
    ]


def accuracy_chart(report: Report, approx: str) -> Chart:
    """The chart of the plane. The paper's rule trusts `modified` between its two lines."""
    rows = sorted(accuracy_points(report, approx), key=lambda row: row["ks"])
    mu, sigma, ks = ([row[name] for row in rows] for name in ("mu", "sigma", "ks"))
    right, top = 1.05 * max(mu, default=1.0), 1.05 * max(sigma, default=0.3)
    upper_end, lower_end = min(right, 3 * top), max(0.25, min(right, 0.25 + 1.5 * top))
    corners = [0, 1 / 4, 1 / 2]  # the lines meet at the last
    series = (
        Series("the paper's region", "band", corners, low=[0, 0, 1 / 6], high=[0, 1 / 12, 1 / 6]),
        Series("", "points", mu, sigma, shade=ks),
        Series("σ = μ/3", "line", [0, upper_end], [0, upper_end / 3]),
        Series(
            "σ = 2(μ − 1/4)/3", "dashed", [0.25, lower_end], [0, (lower_end - 0.25) / 1.5], colour=2
        ),
    )
    x, y = Axis("μ", low=0, high=right), Axis("σ", low=0, high=top)
    return Chart(f"KS distance of {approx}", x, y, series, Axis("KS", log=True, low=0.01, high=1))


def sweep_charts(report: Report) -> list[Chart]:
    """The plane for `modified` and `best`, and the queue if some points have no place there."""
    chosen = report.settings["approx"]
    names = [chosen] if chosen else ["modified", "best"]
    charts = [accuracy_chart(report, name) for name in names if accuracy_points(report, name)]
    rows = [row for row in report.rows if row["approx"] == names[-1]]
    if not charts or len(accuracy_points(report, names[-1])) < len(rows):
        charts.append(_queue_chart(rows))
    return charts


def _queue_chart(rows: list[Row]) -> Chart:
    """The queue against the setting that takes the most values, of those that all points have."""
    settings = [name for name in ("d", "n", "lam") if all(row[name] for row in rows)]
    across = max(settings, key=lambda name: len({row[name] for row in rows}))
    series = []
    for colour, policy in enumerate(dict.fromkeys(row["policy"] for row in rows)):
        x, y = (
            [row[name] for row in rows if row["policy"] == policy]
            for name in (across, "queue_mean")
        )
        series.append(Series(policy, "points", x, y, colour=colour))
    x_axis = Axis("λ" if across == "lam" else across)
    return Chart("Queue", x_axis, Axis("tasks per buffer", log=True), tuple(series))
