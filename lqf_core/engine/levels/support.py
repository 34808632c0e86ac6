"""What `levels` can simulate. It is apart from the kernels, so that asking loads no compiler."""

from ...model.features import MARKOV, TIME_VARYING, Support

SUPPORT = Support(
    "The levels engine", MARKOV | TIME_VARYING, "It only counts queues. Use buffers or tasks."
)
