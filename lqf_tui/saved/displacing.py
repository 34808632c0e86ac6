"""Which settings a new value takes the place of, so that the user need not clear them first."""

from lqf_core.model.options import COLUMN_OPTIONS, Settings

_RIVALS = ({"t_end", "tau_end"}, {"lam", "arrivals"}, {"rates", "trace"})


def names_a_file(option: str, value: object) -> bool:
    """`value` is as typed, or checked."""
    return bool(value) and not (
        option == "rates" and str(value).strip().lower().startswith("zipf:")
    )


def displaced(changes: Settings) -> set[str]:
    """Never one that is itself among `changes`: two that conflict are refused together."""
    given = {name for name, value in changes.items() if value not in (None, "")}
    names = {name for rivals in _RIVALS if rivals & given for name in rivals}
    if any(names_a_file(name, changes.get(name)) for name in ("rates", "trace")):
        names |= {"n", "start", *COLUMN_OPTIONS}
    return names - changes.keys()
