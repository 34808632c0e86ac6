"""The engine that really reads d lengths, so it can be timed, and checks the others."""
