"""The names of the approximations, apart from the theory so that reading options stays quick."""

# Those that are compared where none is named.
APPROXIMATIONS = ("diffusion", "modified", "meanfield", "refined", "backlog", "best")
# `exact` serves only small systems, where `best` takes it.
APPROXIMATION_NAMES = (*APPROXIMATIONS, "exact")
