"""Text for terminals that know only ASCII, and labels made safe to draw."""

import re
import unicodedata

_SPELLED = {
    "λ": "lam", "τ": "tau", "μ": "mu", "µ": "u", "σ": "sigma", "α": "alpha", "Σ": "sum", "±": "+/-",
    "≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "∝": "~", "∞": "inf", "√": "sqrt", "·": "*",
    "×": "x", "−": "-", "–": "-", "—": "-", "…": "...", "→": "->", "←": "<-", "↑": "^",
    "↓": "v", "‘": "'", "’": "'", "“": '"', "”": '"', "½": "1/2",
}  # fmt: skip
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_INDEXED = re.compile(r"\b([A-Za-zσμ])_(\d+|k)\b")

# A letter that stands alone, or the 10 of a power of ten, with its index and its exponent.
_SYMBOL = re.compile(
    rf"(?<![\w\\$'’.-])((?<!s/)[dnktuFUZλτμσ]|10(?=[{_RAISED}]))"
    rf"(?:_(\d+|k))?([{_RAISED}]+)?(?![\w$'’-])"
)


def to_ascii(text: str) -> str:
    """`text` with symbols spelled out and accents dropped. What has no spelling becomes `?`."""
    if text.isascii():
        return text
    text = re.sub(f"[{_RAISED}]+", r"^\g<0>", text)
    spelling = str.maketrans(_SPELLED)
    # Decomposing can itself produce a symbol, as when a raised minus becomes a minus sign.
    parts = unicodedata.normalize("NFKD", text.translate(spelling)).translate(spelling)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return bare.encode("ascii", "replace").decode()


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)


def shortened(name: str, most: int, ascii_only: bool = False) -> str:
    """`name` in at most so many characters. Both ends stay: names often differ at the end."""
    if len(name) <= most:
        return name
    tail = (most - 1) // 2
    return name[: most - 1 - tail] + ("~" if ascii_only else "…") + name[len(name) - tail :]


def inline_indices(label: str) -> str:
    """`U_1` as `U1`, since subscripts are hard to read in a terminal."""
    return _INDEXED.sub(r"\1\2", label)


def lowered_indices(label: str) -> str:
    """`U_1` as `U₁`."""
    lowered = str.maketrans("0123456789k", "₀₁₂₃₄₅₆₇₈₉ₖ")
    return _INDEXED.sub(lambda found: found[1] + found[2].translate(lowered), label)


def as_mathtext(label: str) -> str:
    """`label` for matplotlib, with its symbols set as mathematics. A user's `$` stays a `$`."""

    def typeset(found: re.Match[str]) -> str:
        letter, index, power = found.groups()
        lowered = f"_{{{index}}}" if index else ""
        lifted = f"^{{{power.translate(str.maketrans(_RAISED, '0123456789-'))}}}" if power else ""
        return f"${letter}{lowered}{lifted}$"

    return _SYMBOL.sub(typeset, label.replace("$", r"\$"))


def raised(exponent: int) -> str:
    return str(exponent).translate(str.maketrans("0123456789-", _RAISED))
