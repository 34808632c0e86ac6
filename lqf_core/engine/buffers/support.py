"""What `buffers` and its shortcuts handle. Asking needs no compiler."""

from ...model.features import MARKOV, TIME_VARYING, Feature, Support

TIMED = Support(
    "The timed loop", MARKOV | {Feature.UNEVEN_RATES, Feature.GENERAL_SERVICE, Feature.CHANGES}
)
_FOLLOWING_TASKS = (
    TIMED.features
    | TIME_VARYING
    | {
        Feature.TRACE,
        Feature.TRACE_DURATIONS,
        Feature.WORKERS,
        Feature.ROUND_ROBIN,
    }
)
# The general loop needs no accounts of the buffers for these.
PLAIN = Support("The loop without accounts", _FOLLOWING_TASKS | {Feature.SIZES})
# With only these, stepping shows every miss, and the paths of release 0.2.0 depend on that.
TAKING_EVERY_MISS = Support("The loop without leaps", _FOLLOWING_TASKS | {Feature.RANK_BY_AGE})
SUPPORT = Support(
    "The buffers engine",
    PLAIN.features
    | {Feature.RANK_BY_AGE, Feature.SCORE, Feature.ORDERED, Feature.WEIGHTS}
    | {Feature.CAP, Feature.BATCH, Feature.STALE, Feature.MEMORY},
)
