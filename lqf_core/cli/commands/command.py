"""What a command is: its options, its help, and the public function that it calls."""

from collections.abc import Mapping
from typing import NamedTuple

from ...model.options import ARGUMENTS, MODEL_OPTIONS

OUTPUT = ("format", "output", "force", "verbose", "plot", "figure", "figure_size")
HORIZON = ("t_end", "tau_end")
SAMPLING = ("reps", "seed", "threads")
LONG_RUN = ("precision", "budget", "waits", "confidence", "seed", "threads", "engine")


class Command(NamedTuple):
    """`own` are the keywords of `function`; those in `lists` take several values.

    `chooses` are the model options that it sets itself, and `defaults` those of its own that help
    shows. A bare `lqf` shows `question` above the first example.
    """

    name: str
    function: str
    help: str
    examples: tuple[str, ...]
    own: tuple[str, ...]
    lists: tuple[str, ...] = ()
    argument: tuple[str, str] | None = None  # a name and its help, in place of the model options
    output: tuple[str, ...] = OUTPUT
    chooses: tuple[str, ...] = ()
    defaults: Mapping[str, str] = {}
    question: str = ""
    plots: int = 0  # how many of its charts its table comes with, even without --plot

    @property
    def interactive(self) -> bool:
        return not self.function

    @property
    def takes_a_log(self) -> bool:
        """Whether its argument is a trace, which a scenario file may name in its place."""
        return ARGUMENTS.get(self.name) == "trace"

    @property
    def varies_policy(self) -> bool:
        return not {"p", "policies"}.isdisjoint(self.own)

    @property
    def options(self) -> tuple[str, ...]:
        model = () if self.argument else MODEL_OPTIONS
        return tuple(dict.fromkeys((*model, *self.own, *self.output)))
