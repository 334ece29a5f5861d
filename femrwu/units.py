"""Units of length and time, and numbers that carry their own."""

import re
from functools import lru_cache
from typing import Any, NamedTuple, Self

from femrwu.errors import InputError, located


class Dimension(NamedTuple):
    length: int = 0
    time: int = 0

    def describe(self) -> str:
        return _DESCRIPTIONS.get(self, f"length^{self.length} × time^{self.time}")


NUMBER, LENGTH, TIME = Dimension(), Dimension(1, 0), Dimension(0, 1)
RATE, PER_LENGTH, PER_TIME = Dimension(1, -1), Dimension(-1, 0), Dimension(0, -1)

_DESCRIPTIONS = {
    NUMBER: "a plain number",
    LENGTH: 'a length, such as "30 cm"',
    TIME: 'a duration, such as "6 h"',
    RATE: 'a rate, such as "2.5 mm/d"',
    PER_LENGTH: 'an inverse length, such as "0.036 /cm"',
    PER_TIME: 'an inverse time, such as "0.1 /d"',
    Dimension(2, -1): 'a flow per unit of width, such as "2 L/h/m"',
    Dimension(3, -1): 'a flow, such as "2 L/h"',
}


def _spelled(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


METRES = _spelled(
    {
        "mm": 1e-3,
        "cm": 1e-2,
        "dm": 0.1,
        "m meter meters metre metres": 1.0,
        "km": 1e3,
        "in inch inches": 0.0254,
        "ft foot feet": 0.3048,
    }
)
SECONDS = _spelled(
    {
        "s sec second seconds": 1.0,
        "min minute minutes": 60.0,
        "h hr hour hours": 3600.0,
        "d day days": 86400.0,
        "week weeks": 604800.0,
        "y yr year years": 365 * 86400.0,
    }
)
_SYMBOLS = {
    **{name: (size, LENGTH) for name, size in METRES.items()},
    **{name: (size, TIME) for name, size in SECONDS.items()},
    "l": (1e-3, Dimension(3, 0)),
    "ml": (1e-6, Dimension(3, 0)),
    "%": (0.01, NUMBER),
}
_MAGNITUDE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_FACTOR = re.compile(r"\s*(/|per )?\s*(?:1(?=\s*/)|([a-z%]+)\^?(-?\d)?)[\s*·]*")
_FEET = re.compile(
    r"(-?)(\d+(?:\.\d+)?) ?(?:['′’]|ft|feet|foot)"
    r"(?:[ -]*(\d+(?:\.\d+)?)(?: (\d+)/([1-9]\d*))? ?(?:[\"″”]|['′]{2}|in|inch|inches))?"
)


def feet(text: str) -> float | None:
    """The feet in 5 ft 6 in or 5' 6 1/2"; None for any other text."""
    if not (parts := _FEET.fullmatch(text.strip())):
        return None
    inches = float(parts[3] or 0) + float(parts[4] or 0) / float(parts[5] or 1)
    return (float(parts[2]) + inches / 12) * (-1 if parts[1] else 1)


@lru_cache(maxsize=256)
def parse_unit(text: str) -> tuple[float, Dimension]:
    """The size in metres and seconds, and the dimension, of "mm/d", "0.1 mm" or "2 L/h"."""
    rest = text.lower().translate(str.maketrans("−⁻¹²³", "--123")).strip()
    if (in_feet := feet(rest)) is not None:
        return in_feet * METRES["ft"], LENGTH
    size, length, time = 1.0, 0, 0
    if magnitude := _MAGNITUDE.match(rest):
        size, rest = float(magnitude[0]), rest[magnitude.end() :]
    while rest:
        factor = _FACTOR.match(rest)
        if not factor or (factor[2] and factor[2] not in _SYMBOLS):
            raise InputError(
                f'is "{text}", which is no number with a known unit. Write it like "2.5 mm/d", '
                "with mm, cm, m, km, in, ft, L and s, min, h, d, week, y."
            )
        if factor[2]:
            unit, dimension = _SYMBOLS[factor[2]]
            power = int(factor[3] or 1) * (-1 if factor[1] else 1)
            size *= unit**power
            length, time = length + dimension.length * power, time + dimension.time * power
        rest = rest[factor.end() :]
    return size, Dimension(length, time)


class Scale(NamedTuple):
    """A case's units, in metres and seconds."""

    metres: float = 1.0
    seconds: float = 1.0

    def of(self, text: str) -> float:
        """A quantity such as "5 mm/d", in these units."""
        return _in_units(text, *self)


@lru_cache(maxsize=256)
def _in_units(text: str, metres: float, seconds: float) -> float:
    size, dimension = parse_unit(text)
    # Rounding keeps "30 cm" equal to the 0.3 that a user would type.
    return float(f"{size / (metres**dimension.length * seconds**dimension.time):.15g}")


class Quantity(float):
    """A number that was written with its unit. Its value is in the case's units."""

    text: str

    def __new__(cls, text: str, scale: Scale | None = None) -> Self:
        if not _MAGNITUDE.match(text.lower().replace("−", "-").strip()):
            raise InputError(f'is "{text}", but must be a number, with or without a unit.')
        return cls._restore((scale or Scale()).of(text), text)

    @classmethod
    def _restore(cls, value: float, text: str) -> Self:
        quantity = float.__new__(cls, value)
        quantity.text = text
        return quantity

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restore, (float(self), self.text)


def is_quantity(text: str) -> bool:
    """Whether `text` is a number with a unit, rather than, say, the name of a file."""
    try:
        Quantity(text)
    except InputError:
        return False
    return True


def is_unit(text: str) -> bool:
    """Whether `text` names a unit, such as "mm/d" or "0.1 mm", rather than, say, a sensor's depth."""
    try:
        parse_unit(text)
    except InputError:
        return False
    return bool(re.match(r"\s*(0\.0*1 ?)?[a-z%/]|1/", text.lower()))


def unit_factor(unit: str | None, dimension: Dimension, scale: Scale) -> float:
    """What a `unit` key multiplies its numbers by."""
    if unit is None:
        return 1.0
    with located("unit"):
        if parse_unit(unit)[1] != dimension or not 0 < parse_unit(unit)[0] < float("inf"):
            raise InputError(f'is "{unit}", but must suit {dimension.describe()}.')
    return scale.of(unit)


def require(value: float, dimension: Dimension) -> None:
    """Refuse a quantity whose own unit is of another kind."""
    if isinstance(value, Quantity) and parse_unit(value.text)[1] not in (dimension, NUMBER):
        raise InputError(f'is "{value.text}", but must be {dimension.describe()}.')
