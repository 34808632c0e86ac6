"""Who is judged: buffers pooled into classes, since the greatest of n noisy figures is noise."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...errors import shown, suggestion
from ...model.options import bad_value, check
from ...model.scenario import Scenario
from .by_buffer import FEWEST_FOR_P99, order_by

if TYPE_CHECKING:
    from .floods import Flood

# The buffers that an estimate covers, by the prefix of its column: all but the exempt ones, those
# without the floods too, and what the second leaves out.
JUDGED, OTHERS, ASIDE = "", "others_", "aside_"
_ORDINARY, _FLOOD, _EXEMPT = range(3)
_MOST_VALUES = 16  # of a weight or a size: more are pooled by powers of two


def classes_for(scenario: Scenario, exempt: str | Sequence[str] | None = None) -> "Classes":
    """The scenario's classes. Raises `InputError` unless `exempt` names some of its buffers."""
    names = check("exempt", exempt) or ()
    numbers = {name: at for at, name in enumerate(scenario.names)} if names else {}
    for name in names:
        if name not in numbers and name.isdecimal() and len(scenario.names) <= int(name):
            numbers[name] = int(name)
        if numbers.get(name, scenario.n) >= scenario.n:
            hint = f"Buffers go by number, from 0 to {scenario.n - 1}."
            if scenario.names:
                hint = suggestion(name, scenario.names).strip()
            raise bad_value("exempt", names, f"No buffer is named {shown(name)}. {hint}".strip())
    classes = Classes(scenario, sorted({numbers[name] for name in names}))
    if names and not np.delete(scenario.arrival_rates(), classes.exempt).any():
        raise bad_value("exempt", names, "That leaves no task to judge. Exempt fewer buffers.")
    return classes


class Classes:
    """A partition of the buffers, which serves for any scheduler, servers and load.

    On a trace, a buffer with 100 tasks or more is a class of its own, and the rest are one class.
    With rates, a class has one value of ⌊log₂(top rate / own rate)⌋, one weight and one size.
    Floods and exempt buffers never share a class with others, and their classes come last.
    """

    def __init__(self, scenario: Scenario, exempt: Sequence[int] = ()) -> None:
        self._scenario, self.exempt = scenario, tuple(exempt)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def floods(self) -> tuple["Flood", ...]:
        if self._scenario.trace is None:
            return ()
        from .floods import find_floods  # which loads the compiler

        return find_floods(self._scenario)

    @property
    def unexempt_floods(self) -> tuple["Flood", ...]:
        """The floods that are judged, if any other buffer is left to set them against."""
        floods = tuple(each for each in self.floods if each.buffer not in self.exempt)
        return floods if len(floods) + len(self.exempt) < len(self._scenario.names) else ()

    @cached_property
    def aside(self) -> tuple[int, ...]:
        """The buffers that are floods or exempt."""
        return (*(each.buffer for each in self.unexempt_floods), *self.exempt)

    @cached_property
    def groups(self) -> np.ndarray | None:
        """Each buffer's class, or None if all buffers are alike."""
        scenario = self._scenario
        if scenario.trace is not None:
            large = self._shares * len(scenario.trace.times) > FEWEST_FOR_P99 - 0.5
            own = large | (self._roles == _FLOOD)
            keys = [np.where(own, -self._shares, 0), np.where(own, np.arange(scenario.n), 0)]
        elif scenario.rates is not None or self._traits or self.exempt:
            keys = [self._octaves, *(-_binned(values) for values in self._traits.values())]
        else:
            return None
        groups = self._roles
        for key in keys:
            values, places = np.unique(key, return_inverse=True)
            groups = np.unique(groups * len(values) + places, return_inverse=True)[1]
        return groups.astype(np.int32)

    @cached_property
    def sizes(self) -> np.ndarray:
        """How many of each class's buffers get tasks."""
        if self.groups is None:
            return np.array([self._scenario.n])
        return np.bincount(self.groups, self._shares > 0).astype(int)

    @cached_property
    def shares(self) -> np.ndarray:
        """Each class's share of the arrivals."""
        return np.ones(1) if self.groups is None else np.bincount(self.groups, self._shares)

    @cached_property
    def parts(self) -> dict[str, slice]:
        """The classes of `JUDGED`, `OTHERS` and `ASIDE`."""
        floods = exempt = len(self)
        if self.groups is not None and self.aside:
            floods = int(self.groups[list(self.aside)].min())
            exempt = int(self.groups[list(self.exempt)].min(initial=exempt))
        return {JUDGED: slice(0, exempt), OTHERS: slice(0, floods), ASIDE: slice(floods, len(self))}

    def members(self, part: slice) -> np.ndarray:
        """The buffers of those classes that get tasks."""
        if self.groups is None:
            return np.arange(self._scenario.n)
        within = (part.start <= self.groups) & (self.groups < part.stop)
        return np.flatnonzero(within & (self._shares > 0))

    @cached_property
    def buffer_order(self) -> np.ndarray:
        """The buffers, sorted by class."""
        assert self.groups is not None
        return order_by(self.groups, len(self))

    def sorted_tasks(self, buffers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The indices that put tasks in `buffer_order`, and each buffer's count in that order."""
        n = self._scenario.n
        places = np.argsort(self.buffer_order).astype(np.min_scalar_type(n))[buffers]
        return order_by(places, n), np.bincount(buffers, minlength=n)[self.buffer_order]

    @cached_property
    def sorted_trace(self) -> tuple[np.ndarray, np.ndarray]:
        """`sorted_tasks` of the trace, which all its replays share."""
        assert self._scenario.trace is not None
        return self.sorted_tasks(self._scenario.trace.buffers)

    def pooled(self, sums: Sequence[np.ndarray], by_buffer: bool) -> np.ndarray:
        """Each path's sums by class, from sums by class or by buffer."""
        values = np.array(sums)
        if not by_buffer:
            return values
        if self.groups is None:
            return values.sum(axis=1, keepdims=True)
        return np.stack([values[:, self.groups == at].sum(axis=1) for at in range(len(self))], 1)

    def name(self, buffer: int) -> str:
        """A buffer's name, or else its number."""
        names = self._scenario.names
        return names[buffer] if buffer < len(names) else str(buffer)

    def quoted(self, buffer: int) -> str:
        """A buffer in a sentence: `'importer'`, or `buffer 3`."""
        named = buffer < len(self._scenario.names)
        return shown(self.name(buffer)) if named else f"buffer {buffer}"

    def sole_name(self, at: int) -> str:
        """The name of a class's buffer if it has just one, and else nothing."""
        return self.name(int(self.members(slice(at, at + 1))[0])) if self.sizes[at] == 1 else ""

    def words(self, at: int) -> str:
        """A class in words, as in `the 73 quietest buffers`."""
        scenario, size, name = self._scenario, int(self.sizes[at]), self.sole_name(at)
        if len(self) == 1:
            return "all buffers"
        if scenario.trace is not None:
            return shown(name) if name else f"the {size} buffers with under {FEWEST_FOR_P99} tasks"
        buffer = int(self.members(slice(at, at + 1))[0])
        before = int(np.sum(self._octaves < self._octaves[buffer]))
        alike = int(np.sum((self._octaves == self._octaves[buffer]) & (self._shares > 0)))
        by_rate = _by_rate(before, alike, before + alike == self.sizes.sum())
        if size == alike:
            return f"{by_rate} ({shown(name)})" if name and scenario.names else by_rate
        if name:
            return self.quoted(buffer)
        traits = " and ".join(self._trait_words(trait, at) for trait in self._traits)
        subject = f"the {size} buffers of {traits}" if traits else f"{size} buffers"
        return f"{subject} among {by_rate}" if alike < self.sizes.sum() else subject

    def _trait_words(self, trait: str, at: int) -> str:
        values = self._traits[trait][self.members(slice(at, at + 1))]
        least, most = f"{values.min():.3g}", f"{values.max():.3g}"
        return f"{trait} {least}" if least == most else f"{trait} {least} to {most}"

    @cached_property
    def _shares(self) -> np.ndarray:
        rates = self._scenario.arrival_rates()
        return rates / rates.sum()

    @cached_property
    def _roles(self) -> np.ndarray:
        roles = np.full(self._scenario.n, _ORDINARY)
        roles[list(self.aside)] = _FLOOD
        roles[list(self.exempt)] = _EXEMPT
        return roles

    @cached_property
    def _octaves(self) -> np.ndarray:
        """⌊log₂(top rate / own rate)⌋. Buffers that get no tasks join the quietest."""
        shares = np.maximum(self._shares, self._shares[self._shares > 0].min())
        # A rate of exactly half the top belongs to the second class, however it was rounded.
        return np.floor(np.log2(shares.max()) - np.log2(shares) + 1e-9)

    @cached_property
    def _traits(self) -> dict[str, np.ndarray]:
        """The weights and the sizes, if they were given."""
        scenario, traits = self._scenario, {}
        if scenario.weights:
            traits["weight"] = scenario.buffer_weights()
        if scenario.sizes:
            traits["size"] = scenario.buffer_sizes()
        return traits


def _binned(values: np.ndarray) -> np.ndarray:
    return values if len(np.unique(values)) <= _MOST_VALUES else np.floor(np.log2(values))


def _by_rate(before: int, size: int, last: bool) -> str:
    """Words for `size` buffers, of which `before` others are busier."""
    if before and not last:
        first = f"the {_ordinal(before + 1)}"
        if size > 1:
            return f"{first} to {_ordinal(before + size)} busiest buffers"
        return f"{first} busiest buffer"
    end = "quietest" if before else "busiest"
    return f"the {size} {end} buffers" if size > 1 else f"the {end} buffer"


def _ordinal(number: int) -> str:
    endings = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
