"""The columns of `run`, `theory`, `dist` and `tradeoff`."""

from ...model.approximations import APPROXIMATION_NAMES
from .column import PERCENT, RATE, SECONDS, Column

_F = "F is the share of buffers that hold k tasks or more, at level k."
_U = "U is the share of buffers at level k, times d^k."

# fmt: off
COLUMNS = (
    Column("F_mean", "mean F", "the share of buffers with k tasks or more", error="F_se",
           symbol=r"\mathrm{E}\,F_k", gloss=_F),
    Column("F_sd", "sd of F", "its sd from path to path", symbol=r"\mathrm{sd}\,F_k"),
    Column("F_se", "se of F", "the standard error of `F_mean`", digits=2),
    Column("U_mean", "mean U", "`F_mean` times d^k", error="U_se", symbol=r"\mathrm{E}\,U_k",
           gloss=_U),
    Column("U_sd", "sd of U", "`F_sd` times d^k", symbol=r"\mathrm{sd}\,U_k"),
    Column("U_se", "se of U", "`F_se` times d^k", digits=2),
    Column("fluid", "fluid limit", "the fluid limit, in U units; the mean field for the other "
           "policies", symbol="u_k"),
    Column("centre", "predicted", "the mean that `--approx` predicts, in U units"),
    Column("band_lo", "band from", "the lower edge of its band, which holds one path, not the "
           "mean"),
    Column("band_hi", "band to", "the upper edge"),
    Column("coverage", "paths in band", "the share of paths inside the band", unit=PERCENT,
           digits=2),
    Column("queue_sd", "sd between paths", "the sd of the tasks per buffer, from path to path"),
    Column("Z_mean", "mean Z", "the mean of Z = √(n/d)·(U_1 − u_1), at level 1 of `lqf-d`",
           symbol=r"\mathrm{E}\,Z"),
    Column("Z_sd", "sd of Z", "its sd from path to path", symbol=r"\mathrm{sd}\,Z"),
    Column("Z_sd_theory", "predicted sd of Z", "σ_1, by the paper's theorem", symbol=r"\sigma_1"),
    Column("rms_gap", "gap", "for a list of n, the root mean square of U_1 − u_1 over the run",
           digits=2),
    Column("rms_gap_theory", "predicted gap", "the same, by the paper's theorem", digits=2),
    Column("lam_now", "λ", "the load at that time, under changes or a swing", exact=True,
           symbol=r"\lambda"),
    Column("d_now", "d", "d at that time", int, symbol="d"),
    Column("clock", "time", "the time on a log's own clock", str),
    Column("arrival_rate", "arrivals", "the rate of arrivals to all buffers", unit=RATE),
    Column("held", "tasks waiting", "the time average of the tasks in all buffers",
           error="held_se"),
    Column("held_se", "se of tasks waiting", "its standard error", digits=2),
    Column("rep", "path", "the replication, counted from 0", int),
    Column("F", "F", "the share of buffers with k tasks or more", digits=4, symbol="F_k",
           gloss=_F),
    Column("U", "U", "`F` times d^k", digits=4, symbol="U_k", gloss=_U),
    Column("queue", "queue", "tasks per buffer; after the event, for `--every-event`", digits=4),
    Column("event", "event", "`arrival`, `service`, `wasted` or `dropped`", str),
    Column("length", "length before", "that buffer's length before the event", int),

    Column("sim_mean", "simulated mean F", "the mean of the simulated F_k", gloss=_F),
    Column("sim_sd", "simulated sd", "the sd of the simulated F_k"),
    Column("ks", "KS distance", "the Kolmogorov-Smirnov distance: the largest error in the "
           "chance that F_k is below any value", digits=2, symbol=r"D_{\mathrm{KS}}",
           gloss="The KS distance is the largest error in the chance of being below any value."),
    Column("ks_noise", "KS of noise alone", "the distance that a perfect prediction would show on "
           "average", digits=2),
    Column("fit", "fit", "`within noise`, `borderline` or `beyond noise`, at the 95% level", str),
    Column("in_region", "paper's rule holds", "whether the paper's rule trusts `modified`", bool),
    Column("mu", "μ", "that rule's μ", symbol=r"\mu"),
    Column("sigma", "σ", "that rule's σ", symbol=r"\sigma"),
    Column("count", "buffers", "a number of buffers with k tasks or more", int),
    Column("frequency", "simulated", "the share of paths that ended with that count"),
    Column("occurrences", "paths", "the number of those paths", int),
    *(Column(name, name, f"the chance of that count, by `{name}`") for name in APPROXIMATION_NAMES),

    Column("queue_fluid", "paper's queue", "the paper's prediction, which falls about as 1/d"),
    Column("cpu_per_buffer", "CPU per buffer", "seconds of thread CPU time for a replication, "
           "over n: the median of 15 rounds", unit=SECONDS,
           gloss="CPU time is of one path on this machine, with its interquartile spread."),
    Column("cpu_iqr", "CPU spread", "the interquartile range of those rounds", unit=SECONDS,
           digits=2),
    Column("decisions", "decisions per buffer", "the expected decisions of a replication, over n"),
    Column("cpu_fixed", "fixed cost", "CPU seconds for a decision apart from its reads, by a line "
           "fitted over d; empty unless that clearly rises", unit=SECONDS),
    Column("cpu_per_read", "cost of a read", "the slope of that line", unit=SECONDS, digits=2),
)
# fmt: on
