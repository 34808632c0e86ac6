"""Whether a log spells one buffer's name in two ways."""

import unicodedata
from collections.abc import Sequence

from ...errors import shown


def lookalikes(names: Sequence[str]) -> list[str]:
    """A warning. They may well be two queues, so they are not merged."""
    seen: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (first := seen.setdefault(plain, name)) != name:
            return [
                f"{shown(first)} and {shown(name)} are spelled differently, and so are two "
                "buffers. If they are one, mend the file."
            ]
    return []
