"""The panels that there are, found by their folders."""

from importlib import import_module
from pathlib import Path
from typing import Any

from ..saved.panel_spec import PanelSpec

_HERE = Path(__file__).parent
_NAMES = [p.parent.name for p in _HERE.glob("*/panel.py") if p.parent.name != "shared"]

SPECS: dict[str, PanelSpec] = {
    spec.name: spec
    for spec in sorted(
        (import_module(f"{__package__}.{name}").SPEC for name in _NAMES), key=lambda spec: spec.key
    )
}
STYLES = sorted(_HERE.glob("*/panel.tcss"))


def panel_class(name: str) -> Any:
    """Slow at first, since it imports the panel's studies."""
    return getattr(import_module(f"{__package__}.{name}.panel"), f"{name.title()}Panel")
