"""What a column is."""

from dataclasses import dataclass, replace

# Units that change how a value is written. Any other unit is a word to go with the number.
TIME = "model time"  # with real units it has a twin in seconds
RATE = "per unit of model time"  # and this one a twin per second
SECONDS = "s"
PER_SECOND = "/s"
PERCENT = "%"  # a share: 0.185 in machine formats, and 18.5% for people

_TWINS = {TIME: ("_s", SECONDS), RATE: ("_per_s", PER_SECOND)}


@dataclass(frozen=True)
class Column:
    """`meaning` is a line for the docs. `symbol` is LaTeX's heading, in maths mode.

    `error` names the column that holds this one's standard error. `digits` are the significant
    ones shown where no error says how many are supported. An `exact` value, such as a setting or a
    time on a grid, is shown with the digits that it has, up to `digits`. `bound` names the
    column whose value people see, after a `<`, in place of a measured 0.

    `gloss` is a sentence under any table that has the column, and `caption` is the format of the
    line above each group of rows that share its value.
    """

    name: str
    heading: str
    meaning: str
    type: type = float
    unit: str = ""
    digits: int = 3
    error: str | None = None
    symbol: str = ""
    exact: bool = False
    bound: str | None = None
    gloss: str = ""
    caption: str = ""

    @property
    def twin(self) -> "Column | None":
        """The same quantity in real units, if it has one."""
        if self.unit not in _TWINS:
            return None
        suffix, unit = _TWINS[self.unit]
        error = self.error and self.error + suffix
        return replace(self, name=self.name + suffix, unit=unit, error=error)
