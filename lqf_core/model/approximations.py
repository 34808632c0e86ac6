"""The names of the approximations, apart from the theory so that reading options stays quick."""

APPROXIMATIONS = ("diffusion", "modified", "meanfield", "refined", "backlog", "best")
