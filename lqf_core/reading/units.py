"""Units of time and of rate, as they are spelled in options, cells and headings."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "1e-9": "ns nsec nanosecond",
    "1e-6": "us µs μs usec microsecond",
    "1e-3": "ms msec millisecond",
    "1": "s sec second",
    "60": "min minute",
    "3600": "h hr hour",
    "86400": "d day",
}
SECONDS = {
    name + plural: Decimal(seconds)
    for seconds, names in _SPELLINGS.items()
    for name in names.split()
    for plural in (("", "s") if len(name) > 2 else ("",))
}
PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}

# Spellings that files use, and options do not.
_SHORT_FORMS = {"nanos": "ns", "nano": "ns", "micros": "us", "millis": "ms", "milli": "ms"}
_PERIODS = {name: float(seconds) for name, seconds in SECONDS.items()} | {
    **dict.fromkeys(("sek", "sekunde", "seconde", "segundo"), 1.0),
    **dict.fromkeys(("m", "minuto"), 60.0),
    **dict.fromkeys(("std", "stunde", "heure", "hora", "hourly"), 3600.0),
    **dict.fromkeys(("tag", "jour", "día", "daily"), 86400.0),
    **dict.fromkeys(("wk", "week", "weekly"), 604800.0),
    **dict.fromkeys(("mo", "month", "monthly", "yr", "year", "yearly"), 0.0),
}
_FACTORS = PREFIXES | {"Mil": 10**6, "Bil": 10**9, "thousand": 10**3, "million": 10**6}
_FACTOR = "(?-i:Mil|Bil|[kKMG](?!(?i:sg|essage|ail)))|thousand|million"
_THINGS = r"(?:req|request|op|msg|message|job|task|event|ev|call|item|quer|pkt|packet|tx|rec|row)"
_PER = rf"(?:/|\b(?:per|pro|par|por)[ -]?)\s*(\d*)\s*({'|'.join(_PERIODS)})\b"
_ACRONYM = rf"({_FACTOR})?\s?(?:(?:[qrtecpwm]|io|o)ps|hz|[qrtco]p([mh]))"
_BYTES = r"\b(?:(?-i:[kKMGT]i?[Bb]|B)(?:ps|it)?|bytes?|bits?|bps)\b"
# A unit that may follow a number after a space, where spaces also separate cells.
SPACED_UNIT = rf"(?i:(?:(?:{_FACTOR}) ?)?(?:[a-z]*{_PER}|{_ACRONYM}\b))"


class RateUnit(NamedTuple):
    """A unit of rate: a number times `factor` is so many tasks in `seconds`.

    `seconds` is None where the unit does not say, and 0 where the numbers give only shares.
    """

    factor: int = 1
    seconds: float | None = None


def time_unit(word: str) -> Decimal | None:
    """The seconds in a unit, if the word is one."""
    return SECONDS.get(_SHORT_FORMS.get(word, word))


@lru_cache(256)
def cell_unit(text: str) -> RateUnit | None:
    """The unit that follows a number, as `K req/s` does. None if it is no unit of rate."""
    if text == "%":
        return RateUnit(1, 0.0)
    if re.match(_BYTES, text, re.IGNORECASE):
        return None
    if re.match(r"m(?:ops|req|[qrt]ps|Hz)", text) and (whole := cell_unit(text[1:])):  # milli
        return whole._replace(seconds=1000 * whole.seconds) if whole.seconds else whole
    if found := re.fullmatch(_ACRONYM, text, re.IGNORECASE):
        return RateUnit(_factor(found[1]), _PERIODS[(found[2] or "s").lower()])
    pattern = rf"(?:({_FACTOR})(?=\W|$|{_THINGS}))?\s*(?:(?:[^\W\d]*|1)\s*{_PER}\.?)?"
    if not (found := re.fullmatch(pattern, text, re.IGNORECASE)):
        return None
    return RateUnit(_factor(found[1]), _period(found[2], found[3]) if found[3] else None)


def heading_unit(heading: str) -> RateUnit:
    """The unit that a heading states, as `request rate (kqps)` and `jobs_per_min` do."""
    text = re.sub(r"(?<=[a-z])(?=Per)|(?<=Per)(?=[A-Z])|_", " ", re.sub(r"\{.*\}", "", heading))
    if re.search(_BYTES, text, re.IGNORECASE):
        return RateUnit(1, 0.0)
    scaled = rf"(?:^|[\s(\[])({_FACTOR})(?:s?\b(?<![kKMG]s)|(?={_THINGS}))(?!.{{0,2}}\d)"
    prefix = re.search(scaled, text[:1].lower() + text[1:], re.IGNORECASE)
    factor = _factor(prefix[1]) if prefix else 1
    if re.search(r"[(\[]\s*(?:[x×]\s?1[,. ]?000|in 1[,. ]?000s?|'?000s)\b", text):
        factor = 1000
    if found := re.search(_PER, text, re.IGNORECASE):
        return RateUnit(factor, _period(found[1], found[2]))
    if found := re.search(rf"\b{_ACRONYM}\b", text, re.IGNORECASE):
        return RateUnit(max(factor, _factor(found[1])), _PERIODS[(found[2] or "s").lower()])
    if found := re.search(r"\b(hourly|daily|weekly|monthly|yearly)\b", text, re.IGNORECASE):
        return RateUnit(factor, _PERIODS[found[1].lower()])
    unknown = "%" in text or re.fullmatch(r"[^/]*\w ?/ ?[^\W\d][^/]*", text)  # as in jobs/tick
    bracketed = prefix and re.search(r"[(\[]", text[: prefix.start(1)])
    return RateUnit(factor if bracketed or not prefix else 1, 0.0 if unknown else None)


def _factor(prefix: str | None) -> int:
    return _FACTORS.get(prefix or "") or _FACTORS[str(prefix).lower()]


def _period(count: str, unit: str) -> float:
    return int(count[:9] or 1) * _PERIODS.get(unit.lower(), 0.0)
