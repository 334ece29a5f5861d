"""Units, and numbers that carry their own. All conversion is here."""

from femrwu.units.dimensions import (
    HEAD,
    LENGTH,
    NUMBER,
    PER_LENGTH,
    PER_TIME,
    RATE,
    TIME,
    Dimension,
)
from femrwu.units.quantities import Conversion, Quantity, Scale, in_units, is_quantity
from femrwu.units.spelling import METRES, SECONDS

__all__ = [
    "HEAD",
    "LENGTH",
    "METRES",
    "NUMBER",
    "PER_LENGTH",
    "PER_TIME",
    "RATE",
    "SECONDS",
    "TIME",
    "Conversion",
    "Dimension",
    "Quantity",
    "Scale",
    "in_units",
    "is_quantity",
]
