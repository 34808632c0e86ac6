"""The commands that follow a system up to a horizon."""

from .command import HORIZON, SAMPLING, Command

# fmt: off
COMMANDS = (
    Command(
        "run", "run",
        "Simulate over time, and compare with the fluid limit and its band.\n\n"
        "Where no theory describes the system, it follows the queues, the waits and the drops. "
        "With a list for -n, it shows the paths closing in on the limit.",
        ("lqf run --plot", "lqf run -n 1e6 -d 'sqrt(n)' --tau-end 10 --seed 7 -o run.csv",
         "lqf run -n 1e5 -d 200 --lam 0.5 --changes 'tau=5 lam=1.2; tau=9 lam=0.5' --plot",
         "lqf run -n 1e2,1e3,1e4,1e5,1e6 --reps 1 --plot",
         "lqf run -n 200 --arrivals 3200/s --servers 8 --service-time 2ms --read-time 2us",
         "lqf run -n 20 -d 4 --every-event | head"),
        ("n", *HORIZON, "points", "levels", *SAMPLING, "approx", "confidence", "engine", "per_rep",
         "every_event"), lists=("n",),
        defaults={"points": "11", "reps": "100", "levels": "those that are seldom empty",
                  "approx": "diffusion for lqf-d, or else best"},
        question="How do the queues build up over time?",
    ),
    Command(
        "theory", "predictions",
        "Predict levels, waits and loss, without simulating.\n\n"
        "Shows every approximation, unless --approx names one. --steady gives the waits.",
        ("lqf theory -n 1000 -d 15 --steady", "lqf theory --approx best --t-end 1 --points 11",
         "lqf theory -n 1e5 -d 200 --lam 0.5 --changes 'tau=5 lam=1.2; tau=9 lam=0.5' --plot"),
        (*HORIZON, "points", "levels", "approx", "steady", "per_buffer"),
        defaults={"points": "3", "levels": "those that are seldom empty", "approx": "all"},
        question="What does theory predict, with no simulation?",
    ),
    Command(
        "tradeoff", "tradeoff",
        "Set the queue against measured CPU time, as d grows.\n\n"
        "CPU time is that of really reading d lengths on this machine, per path and buffer.",
        ("lqf tradeoff --plot", "lqf tradeoff -n 10,100 -d 2:20:2 --t-end 50 --figure cost.pdf"),
        ("n", "d", *HORIZON, *SAMPLING, "approx"), lists=("n", "d"),
        defaults={"d": "2,4,10,15,20,25", "reps": "300", "approx": "best"},
        question="What does a larger d gain, and what does it cost?",
    ),
    Command(
        "dist", "dist",
        "Rank the approximations against a simulated distribution.\n\n"
        "It is that of F_k, the share of buffers with k tasks or more, at the horizon. The chart "
        "shows best and the paper's approximation, unless --approx names others.",
        ("lqf dist -n 20 -d 12 --t-end 50 --plot", "lqf dist -n 1000 -d 5 -k 2 --histogram"),
        (*HORIZON, "levels", *SAMPLING, "approx", "engine", "histogram"), lists=("approx",),
        defaults={"levels": "1", "reps": "5000", "approx": "all"},
        question="Which approximation can I trust?",
    ),
)
# fmt: on
