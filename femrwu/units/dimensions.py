"""The kinds of quantity that a key or a column can hold."""

from typing import NamedTuple


class Dimension(NamedTuple):
    """Powers of length and time, `of` water unless it says otherwise. A pressure counts as its head.

    With a `bare` unit, numbers are in that unit and not in the case's.
    """

    length: int = 0
    time: int = 0
    of: str = ""
    bare: str = ""

    def accepts(self, other: "Dimension") -> bool:
        is_alike = other.of == self.of or (self.of, other.of) == ("pressure", "")
        return is_alike and other[:2] == self[:2]

    def accepts_amounts(self, other: "Dimension") -> bool:
        """Whether this is a rate, and `other` is what it adds up to."""
        return self.time == -1 and self._replace(time=0).accepts(other)

    def describe(self) -> str:
        return _DESCRIPTIONS.get(self, f"length^{self.length} × time^{self.time}")


NUMBER, LENGTH, TIME = Dimension(), Dimension(1, 0), Dimension(0, 1)
RATE, PER_TIME = Dimension(1, -1), Dimension(0, -1)
HEAD, PER_LENGTH = Dimension(1, 0, "pressure"), Dimension(-1, 0, "pressure")
TEMPERATURE, HUMIDITY = Dimension(of="temperature", bare="°C"), Dimension(bare="%")
RADIATION, SPEED = Dimension(0, -1, "energy", "MJ/m²/d"), Dimension(1, -1, bare="m/s")

_DESCRIPTIONS = {
    NUMBER: "a plain number",
    LENGTH: 'a length, such as "30 cm"',
    HEAD: 'a length or a pressure, such as "30 cm" or "3 kPa"',
    TIME: 'a duration, such as "6 h"',
    RATE: 'a rate, such as "2.5 mm/d"',
    PER_LENGTH: 'an inverse length, such as "0.036 /cm"',
    PER_TIME: 'an inverse time, such as "0.1 /d"',
    Dimension(2, -1): 'a flow per unit of width, such as "2 L/h/m"',
    Dimension(3, -1): 'a flow, such as "2 L/h"',
    TEMPERATURE: 'a temperature, such as "12 °C"',
    HUMIDITY: 'a relative humidity, such as "70 %"',
    RADIATION: 'a radiation, such as "200 W/m²"',
    SPEED: 'a speed, such as "2 m/s"',
}
