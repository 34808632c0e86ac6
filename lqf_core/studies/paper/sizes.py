"""The settings of the paper's experiments, for `lqf reproduce` and the explorer's presets."""

from typing import Any

LAM, T_END = 0.7, 50  # of all but the accuracy grid

# n, the values of d, and the replications.
HISTOGRAMS = {"moderate": (20, (4, 12), 100_000), "large": (1000, (5, 15), 1000)}
TRADEOFF_D = {10: "2,3,4", 100: "2,4,10,15,20,25"}
TRADEOFF_REPS = 1000
ACCURACY_GRID: dict[str, Any] = {
    "n": "100:1000:50,1200:2000:200",
    # The paper has "2, 5, 7, 10, 12, …, 30"; we read that as steps of 3 and 2 in turn.
    "d": "2,5,7,10,12,15,17,20,22,25,27,30",
    "lam": "0.8:0.98:0.02,0.99",
    "t_end": 100,
    "reps": 5000,
}
