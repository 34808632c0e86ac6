"""Numbers in cells: decimal marks, thousands, and what follows them."""

import re
from collections.abc import Iterable
from decimal import Decimal

from .units import RateUnit, cell_unit, time_unit

DECIMAL_MARKS = {"point": ".", "comma": ","}  # by the hints that name them
_GAPS = " \u00a0\u202f\u2009'’_"
_GROUPED = rf"[1-9]\d{{0,2}}(?:(?:,\d\d)*,\d{{3}}|[.{_GAPS}]\d{{3}})+(?:[.,]\d+)?"
_DIGITS = rf"[+\-−]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+\-−]?\d+)?|{_GROUPED})"
NUMBER = re.compile(_DIGITS, re.ASCII)
_WITH_UNIT = re.compile(rf"({_DIGITS})[ \u00a0\u202f]*([^\d.,\s].{{0,30}})", re.ASCII)
_EITHER = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[+\-−]?(?:[1-9]\d{{0,2}}(?:(?:,\d\d)*[{other}{_GAPS}]\d{{3}})+|\d*)(?:[{mark}]\d*)?"
        r"(?:[eE][+\-−]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + _GAPS))
    for mark, other in (".,", ",.")
}
_CLOCK_SPAN = re.compile(
    r"(?:(\d+)(?: days?,? |[-.+]))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
_PART = r"(?:(\d+(?:[.,]\d+)?){})?"
_ISO_SPAN = re.compile(
    f"P(?=T?[0-9]){_PART.format('D')}(?:T{''.join(map(_PART.format, 'HMS'))})?", re.ASCII
)


def is_whole(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+(\.0*)?", cell, re.ASCII))


def quantity(cell: str) -> tuple[str, RateUnit | None] | None:
    """The digits and the unit of a cell such as `1.2K req/s`, or None if it is no rate."""
    if NUMBER.fullmatch(cell):
        return cell, None
    found = _WITH_UNIT.fullmatch(cell)
    unit = found and cell_unit(found[2])
    return (found[1], unit) if found and unit else None


def decimal_marks(numbers: Iterable[str]) -> dict[str, str]:
    """The decimal marks that these numbers prove, each with the first that proves it.

    `1,200` and `1.200` prove nothing; `0,25` and `1.200.000` prove a comma.
    """
    proofs: dict[str, str] = {}
    for digits in numbers:
        if ("," in digits or "." in digits) and not _EITHER.fullmatch(digits):
            proofs.setdefault("." if _WRITTEN["."].fullmatch(digits) else ",", digits)
    return proofs


def plain(digits: str, mark: str) -> str | None:
    """A number as a program writes it, or None if `mark` cannot be its decimal mark."""
    return digits.translate(_PLAIN[mark]) if _WRITTEN[mark].fullmatch(digits) else None


def span(cell: str, mark: str = ".") -> Decimal | None:
    """The seconds in a cell such as `12 ms`, `1m30s`, `1-02:00:00` or `PT0.5S`."""
    if len(cell) > 60:
        return None
    if found := _CLOCK_SPAN.fullmatch(cell) or _ISO_SPAN.fullmatch(cell):
        days, hours, minutes, rest = (Decimal(n.replace(",", ".")) for n in found.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + rest
    part = r"([0-9][0-9.,]*(?:e-?[0-9]{1,2})?)\s?([^\W\d_]+)\s?"
    if not re.fullmatch(f"(?:{part})+", cell):
        return None
    seconds = Decimal(0)
    for digits, word in re.findall(part, cell):
        number, unit = plain(digits, mark), time_unit("min" if word == "m" else word)
        if not number or not unit:
            return None
        seconds += Decimal(number) * unit
    return seconds
