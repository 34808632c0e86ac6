"""The commands that follow a system up to a horizon."""

from .command import HORIZON, SAMPLING, Command

# fmt: off
COMMANDS = (
    Command(
        "run", "run",
        "Simulate, and compare with the fluid limit and its band.\n\n"
        "The band holds one path, and coverage is the share of paths inside it. The defaults are "
        "100 replications and 11 times.",
        ("lqf run --plot", "lqf run -n 1e6 -d 'sqrt(n)' --tau-end 10 --seed 7 -o run.csv",
         "lqf run -n 20 -d 4 --every-event | head"),
        (*HORIZON, "points", "levels", *SAMPLING, "approx", "confidence", "engine", "per_rep",
         "every_event"),
    ),
    Command(
        "theory", "predictions",
        "Predict each level's mean and sd, without simulating.\n\n"
        "Shows every approximation, unless --approx names one.",
        ("lqf theory -n 1000 -d 15 --steady", "lqf theory --approx best --t-end 1 --points 11"),
        (*HORIZON, "points", "levels", "approx", "steady"),
    ),
    Command(
        "tradeoff", "tradeoff",
        "Set the queue against measured CPU time, as d grows.\n\n"
        "CPU time is in seconds per replication and buffer. The defaults are d = 2,4,10,15,20,25, "
        "300 replications and the prediction of best.",
        ("lqf tradeoff --plot", "lqf tradeoff -n 10,100 -d 2:20:2 --t-end 50 --figure cost.pdf"),
        ("n", "d", *HORIZON, *SAMPLING, "approx"), lists=("n", "d"),
    ),
    Command(
        "dist", "dist",
        "Rank the approximations against the simulated law of F_1.\n\n"
        "ks is the Kolmogorov-Smirnov distance, ks_noise what sampling alone would give, and "
        "in_region the paper's rule for trusting modified. The default is 5000 replications.",
        ("lqf dist -n 20 -d 12 --t-end 50 --plot", "lqf dist -n 1000 -d 5 -k 2 --histogram"),
        (*HORIZON, "levels", *SAMPLING, "approx", "engine", "histogram"),
    ),
)
# fmt: on
