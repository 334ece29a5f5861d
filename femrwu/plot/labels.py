"""What the axes call each field and each kind of observation."""

from femrwu.measurements.scores import TOTAL
from femrwu.plot.style import literal

FIELDS = {
    "theta": "Water content ({length}³/{length}³)",
    "head": "Pressure head ({length})",
    "total_head": "Total head ({length})",
    "uptake": "Root water uptake (1/{time})",
    "conductivity": "Conductivity ({length}/{time})",
    "flux_x": "Flux along x (mm/d)",
    "flux_z": "Upward flux (mm/d)",
}
_KINDS = {
    "well": "Water table ({length})",
    "piezometer": FIELDS["total_head"],
    "head": FIELDS["head"],
    "theta": FIELDS["theta"],
    "water-depth": "Water depth ({length})",
    "discharge": "Discharge ({length}²/{time})",
    TOTAL: "Water ({length})",
}


def kind_label(kind: str, length: str, time: str) -> str:
    return _KINDS[kind].format(length=length, time=time) if kind in _KINDS else literal(kind)


def kind_name(kind: str) -> str:
    """Without a unit, for the middle of a sentence."""
    return _KINDS.get(kind, kind).partition(" (")[0].lower()
