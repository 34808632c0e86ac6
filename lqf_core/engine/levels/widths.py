"""The sizes that shape the `levels` kernels. Work is planned by them too, without the compiler."""

LANES = 32  # replications in a vector
NARROW = 2**15 - 1  # up to this n, counts fit an int16, and events a uint16
