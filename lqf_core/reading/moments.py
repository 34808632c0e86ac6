"""The ways of writing a date and a time of day."""

import re
from functools import cache

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_NAME = rf"(?P<name>{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_FRACTION = r"(?:[.,:](?P<fraction>\d+))?"
_CLOCK = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?"
    r"(?: *(?P<half>[ap])\.?m\.?)?"
)
_BARE_CLOCK = rf"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_FRACTION}"
_ZONE = (
    r"(?: *(?:UTC|GMT)?(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
    r"(?: *(?P<zone>(?-i:UTC|[Zz]|[A-Z]{1,4}T|MSK)))?(?:\[[\w/+-]+\]| \([\w ]+\))?"
)
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"(?P<day>\d\d?)[-/ .]+{_NAME}[-/ ,]+(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME}[-/ ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/ ,]+(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    r"(?P<day>\d\d?)(?P<dots>\.) ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|(?<=\d\d\.\d\d\.)\d\d)",
    # Which of these is the day, only the whole column can say.
    r"(?P<a>\d\d?)(?:/|-(?=\d\d?-(?:\d{4}|\d\d[ T])))(?P<b>\d\d?)[-/](?P<c>\d{4}|\d\d)",
)
_FORMS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[T:_]|,? +(?:@ |at )?){_CLOCK}{_ZONE})?" for date in _DATES),
    rf"{_WEEKDAY}{_NAME} +(?P<day>\d\d?) {_CLOCK}{_ZONE}(?: (?P<year>\d{{4}}))?",
    rf"{_CLOCK}{_ZONE}",
    rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)[T -]{_CLOCK}{_ZONE}",
    rf"(?P<year>\d{{4}})-?(?P<month>\d\d)-?(?P<day>\d\d)[T _-]{_BARE_CLOCK}{_ZONE}",
)
# Forms that are numbers too, and so are moments only in a column of times.
_NUMERALS = (rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)(?:{_BARE_CLOCK})?",)


def any_moment() -> str:
    """A pattern with no groups, for a moment within a line."""
    return "(?i:{})".format(re.sub(r"\?P<\w+>", "?:", "|".join(_FORMS)))


@cache
def _patterns(numerals: bool) -> list[re.Pattern[str]]:
    forms = _FORMS + _NUMERALS * numerals
    return [re.compile(rf"\[?{form}\]?", re.IGNORECASE | re.ASCII) for form in forms]


def moment(cell: str, *, numerals: bool = False) -> re.Match[str] | None:
    """The parts of a date or time, by name. They depend on where digits stand, not on which."""
    if len(cell) > 80 or not (numerals or re.search(r"\d[-/:T ]\w|\d\.\d+\.\d|\d\. \w", cell)):
        return None
    cell = cell.replace("\u202f", " ").replace("\u00a0", " ")
    return next(filter(None, (each.fullmatch(cell) for each in _patterns(numerals))), None)


def parts(found: re.Match[str]) -> set[str]:
    return {name for name, text in found.groupdict().items() if text}
