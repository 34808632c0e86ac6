"""The reader that a column of times needs, and durations as the gap between two such columns."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ..columns import NUMERIC, SPAN, Column
from .amounts import BadCell, Counted, Unit
from .dates import Dated
from .plan import Plan


def clock_for(columns: list[Column], unit: Unit, plan: Plan) -> Counted | Dated:
    numeric = columns[0].kind in (NUMERIC, SPAN) and len(columns) == 1 and not plan.numerals
    return Counted(columns[0], unit, plan.mark) if numeric else Dated(columns, plan.order)


class Between:
    """Both columns go through one clock, so that they share its unit, zone and origin."""

    def __init__(self, plan: Plan) -> None:
        self._clock = clock_for(plan.durations[:1], plan.duration_unit, plan)
        self._lines: list[np.ndarray] = []

    def add(self, cells: pa.StringArray, lines: Sequence[int]) -> None:
        """A batch's starts, and then its ends."""
        self._clock.add(cells, lines)
        self._lines.append(np.array(lines[: len(lines) // 2]))

    def finish(self) -> np.ndarray:
        """In seconds. A `BadCell` is at a line."""
        cuts = np.cumsum([2 * len(lines) for lines in self._lines])[:-1]
        pairs = (np.split(batch, 2) for batch in np.split(self._clock.finish(), cuts))
        spans = np.concatenate([ends - starts for starts, ends in pairs])
        if spans.min() < 0:
            line = np.concatenate(self._lines)[(spans < 0).argmax()]
            raise BadCell(int(line), "its service ends before it begins. Mend or remove the row.")
        return spans / 1e9 if spans.dtype == np.int64 else spans
