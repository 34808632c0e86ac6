"""The ways of writing a date and a time of day: the usual ones, and those of `--time-format`."""

import re
from functools import cache, lru_cache

from ..errors import shown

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
# Forms that are numbers too, and so are timestamps only in a column of times.
_NUMERALS = (rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)(?:{_BARE_CLOCK})?",)

# The directives of strptime. Those of two digits have only the name of their part.
_TWO_DIGITS = {"y": "year", "m": "month", "d": "day", "e": "day", "M": "minute", "S": "second"}
_TWO_DIGITS |= dict.fromkeys("HIkl", "hour")
_DIRECTIVES = {
    "Y": r"(?P<year>\d{4})",
    "f": r"(?P<fraction>\d+)",
    "p": r"(?P<half>[ap])m",
    "z": r"(?:(?P<utc>Z)|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)",
    "Z": r"(?P<zone>[a-z]+)",
    "%": "%",
    **dict.fromkeys("bBh", _NAME),
    **dict.fromkeys("aA", "[a-z]+"),
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%D": "%m/%d/%y", "%R": "%H:%M", "%-": "%"}
_MILLIS = (9, 15, 17)  # the digits of a time that runs on into its milliseconds
_FIELD_ORDERS = ("YmdHMSf", "ymdHMSf", "mdHMSf", "dmHMSf", "dmYHMSf", "mdYHMSf", "dmyHMSf", "HMSf")


def any_timestamp() -> str:
    """A pattern with no groups, for a timestamp within a line."""
    return "(?i:{})".format(re.sub(r"\?P<\w+>", "?:", "|".join(_FORMS)))


@cache
def _patterns(numerals: bool) -> list[re.Pattern[str]]:
    forms = _FORMS + _NUMERALS if numerals else _FORMS
    return [re.compile(rf"\[?{form}\]?", re.IGNORECASE | re.ASCII) for form in forms]


def match_timestamp(cell: str, *, numerals: bool = False) -> re.Match[str] | None:
    """The parts of a date or time, by name. They depend on where digits stand, not on which."""
    if len(cell) > 80 or not (numerals or re.search(r"\d[-/:T ]\w|\d\.\d+\.\d|\d\. \w", cell)):
        return None
    cell = cell.replace("\u202f", " ").replace("\u00a0", " ")
    return next(filter(None, (each.fullmatch(cell) for each in _patterns(numerals))), None)


def has_clock(word: str) -> bool:
    """Whether a word is a timestamp with a time of day, as begins a line of a program's log."""
    return ":" in word and bool(match_timestamp(word))


def parts(found: re.Match[str]) -> set[str]:
    return {name for name, text in found.groupdict().items() if text}


@lru_cache(64)
def format_pattern(time_format: str) -> re.Pattern[str]:
    """The pattern for a format in the manner of strptime, with the parts of `match_timestamp`."""
    text, pattern = time_format.strip(), ""
    for short, full in _SHORTHANDS.items():
        text = text.replace(short, full)
    for token in re.finditer(r"%(.?)|(\s+|[^\0-\x7f]+)|.", text):
        letter, rest = token[1], text[token.end() :]
        if letter in _TWO_DIGITS:
            # Digits that run together are counted from the right, as spreadsheets drop leading 0s.
            packed = rest[:1] == "%" and rest[1:2] in _TWO_DIGITS
            width = "2" if "%S%f" in text else "0,2" if packed else "1,2"
            pattern += rf"(?P<{_TWO_DIGITS[letter]}>\d{{{width}}}?)"
            pattern += _FRACTION if letter == "S" and "%f" not in text else ""
        elif letter is None:
            pattern += r"[^!-~]+" if token[2] else re.sub(r"\d", r"\\d", re.escape(token[0]))
        elif letter in _DIRECTIVES:
            pattern += _DIRECTIVES[letter]
        else:
            known = " ".join(f"%{each}" for each in "YymbdHIpMSfzZa")
            raise ValueError(f"--time-format has {shown(token[0])}. Write it with {known}.")
    names = re.findall(r"\?P<(\w+)>", pattern)
    has_month = "month" in names or "name" in names
    if len(set(names)) < len(names) or not (has_month if "day" in names else "hour" in names):
        raise ValueError(
            f"--time-format {shown(time_format)} must give a date or an hour, and no part twice, "
            "as '%y%m%d %H%M%S' does. %m is the month, and %M the minute."
        )
    return re.compile(pattern, re.IGNORECASE | re.ASCII)


def possible_formats(cell: str) -> list[str]:
    """The formats that share out a cell's digits in a usual order, as far as the minute."""
    tokens, formats = re.findall(r"\d+|[^\W\d]+|.", cell.replace("%", "%%")), []
    for order in _FIELD_ORDERS:
        text, left = "", order
        for token in tokens:
            if left[:1] == "m" and re.fullmatch(_NAME, token, re.IGNORECASE):
                text, left = text + "%b", left[1:]
            elif token.isdecimal():
                digits = max(2, len(token))
                while digits > 0 and left:
                    digits -= {"Y": 4, "f": digits}.get(left[0], 2)
                    text, left = f"{text}%{left[0]}", left[1:]
                if digits not in (0, -1) or (text.endswith("%S%f") and len(token) not in _MILLIS):
                    break
            else:
                text += token
        else:
            # Colons are within a clock, and a clock has one kind of separator.
            if re.search(r"%H(\W?)%M(\1%S([.,:]?%f)?)?[^%]*$", text) and not re.search(
                "%m:|%d:%H:%M$", text
            ):
                formats.append(text)
    return formats
