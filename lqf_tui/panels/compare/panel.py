"""The Compare panel: the policies side by side, in the long run."""

from typing import Any, ClassVar

from textual.binding import BindingType

from lqf_core.model.features import MARKOV, Feature
from lqf_core.model.options import Settings
from lqf_core.model.policies import MARKOV_POLICIES, POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.studies.advise.candidates import SAMPLING
from lqf_core.studies.compare import compare
from lqf_core.studies.search.trial import swamped
from lqf_core.studies.shared.study import Study

from ..shared.advice import PRECISION
from ..shared.panel import key
from ..shared.policy_panel import PolicyPanel
from ..shared.study_panel import call_study

_MOST_POWERS = 7


class ComparePanel(PolicyPanel):
    ABOUT = (
        "Each policy in the long run, against the buffers that it reads per decision, so lower and "
        "further left is better. A policy that samples has a curve over d, which takes a list. "
        "v turns to the tail of the wait and, under uneven load, to who waits. lqf reads all n. "
        "pooled reads all with chance p, and costs as much as lqf-d unless you set p. jsq-d steers "
        "arrivals instead, and has n slow servers in place of one fast one."
    )
    FIELDS: ClassVar = {"n": "n", "d": "d", "lam": "λ", "precision": "precision", "seed": "seed"}
    BINDINGS: ClassVar[list[BindingType]] = [
        key("v", "next_chart", "Cost, tail or who waits", "view")
    ]

    def prepare(self, scenario: Scenario, settings: Settings) -> Study:
        given = {name: value for name, value in settings.items() if value is not None}
        chosen = usual_choices(scenario) | given
        if scenario.score and "score-d" not in chosen["policies"]:  # it was typed to be compared
            chosen["policies"] = [*chosen["policies"], "score-d"]
        return call_study(compare, scenario, chosen)

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | usual_choices(self.scenario)

    def action_next_chart(self) -> None:
        """Waits cost time to follow, so they are turned on only for the charts that need them."""
        if self.report is not None and "wait_p99" not in self.report.columns:
            self.view["chart"] = 1
            self.apply({"waits": True})
        else:
            super().action_next_chart()


def usual_choices(scenario: Scenario) -> dict[str, Any]:
    """Powers of two around the scenario's own d, for the policies that suit its kind of system.

    Left out is whatever would swamp workers with reading, which is slow to measure and far off
    the scale of the others.
    """
    powers = [2**power for power in range(1, min(scenario.n, 8 * scenario.d).bit_length())]
    powers = powers[:: -(-len(powers) // _MOST_POWERS) or 1]
    apart = [d for d in powers if not 2 / 3 < d / scenario.d < 3 / 2]
    if scenario.definition.ordered:
        names = {name for name, each in POLICIES.items() if each.ordered}
        names -= set() if scenario.weights else {"priority"}
    elif scenario.features <= MARKOV - {Feature.LIMIT} and not scenario.time_unit:
        names = {*MARKOV_POLICIES}
    else:
        names = {*SAMPLING}
    if scenario.read_time:
        apart = [d for d in apart if not swamped(scenario.under("lqf-d", d=d))]
        names = {
            name for name in names if POLICIES[name].uses_d or not swamped(scenario.under(name))
        }
    return {
        "d": sorted({*apart, scenario.d}),
        "policies": [name for name in POLICIES if name in {*names, scenario.policy}],
        "precision": PRECISION,
    }
