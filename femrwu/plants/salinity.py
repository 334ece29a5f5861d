"""How salt in the soil's water reduces the uptake of roots."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from femrwu._core.transport import SalinityModel
from femrwu.errors import InputError, choices, warn
from femrwu.schema import Name, Number, PressureHead, Section
from femrwu.units import Quantity, Scale

# The threshold of the saturated paste's EC in dS/m, and the loss of yield in per cent for each dS/m above it,
# from the US Salinity Laboratory's table after Maas (1990).
TOLERANCES = {
    "bean": (1.0, 19.0),
    "broccoli": (2.8, 9.2),
    "carrot": (1.0, 14.0),
    "cucumber": (2.5, 13.0),
    "lettuce": (1.3, 13.0),
    "maize": (1.7, 12.0),
    "onion": (1.2, 16.0),
    "pepper": (1.5, 14.0),
    "potato": (1.7, 12.0),
    "strawberry": (1.0, 33.0),
    "tomato": (2.5, 9.9),
}


class Salinity(Section):
    """A stress from the salinity EC of the soil's water, in dS/m."""

    selector, default_tag = "model", "threshold"

    solutes: str | Mapping[Name, Number] | None = None
    """The solute that is the EC. Or by name, the dS/m that one unit of each gives. By default, it is the
    sum of all solutes whose `unit` is an electrical conductivity.
    """

    def record(self, scale: Scale) -> tuple[float, tuple[int, float, float]]:
        """The factor on the soil water's EC, and the core's `Salinity`."""
        raise NotImplementedError


class _Multiplying(Salinity):
    ec: Literal["soil-water", "saturated-paste"]
    """Which EC this section's numbers refer to. Published tolerances are for the saturated paste's extract,
    ECe. A solute's concentration is always that of the soil's water.
    """
    paste_ratio: Number = 2.0
    """The EC of the soil's water, over that of the saturated paste."""

    @classmethod
    def implied(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if keys.get("ec") is None:
            raise InputError(
                'is missing. Say whether these numbers are for the "soil-water" or for the '
                '"saturated-paste", as published tolerances are. The first is about twice as salty.',
                "ec",
            )
        return {}

    def check(self) -> None:
        self.require_positive("paste_ratio")

    def idle_keys(self) -> Iterator[tuple[str, ...]]:
        if self.ec == "soil-water":
            yield 'ec is "soil-water"', "paste_ratio"

    @property
    def _factor(self) -> float:
        return 1 / self.paste_ratio if self.ec == "saturated-paste" else 1.0


class ThresholdSalinity(_Multiplying):
    """The uptake falls by `slope` per cent for each dS/m above the `threshold` (Maas and Hoffman, 1977)."""

    tag = "threshold"

    crop: str | None = None
    """Supplies the `threshold` and the `slope`, for the saturated paste."""
    threshold: Number
    """The EC up to which salt does no harm, in dS/m."""
    slope: Number
    """The loss in per cent, for each dS/m above that."""

    @classmethod
    def implied(cls, keys: dict[str, Any]) -> dict[str, Any]:
        super().implied(keys)
        if (crop := keys.get("crop")) is None:
            return {}
        if not isinstance(crop, str) or crop not in TOLERANCES:
            raise InputError(f"is not known. {choices(str(crop), TOLERANCES)}", "crop")
        if keys["ec"] != "saturated-paste":
            raise InputError('must be "saturated-paste" with a `crop`, as its tolerance is.', "ec")
        return dict(zip(("threshold", "slope"), TOLERANCES[crop], strict=True))

    def check(self) -> None:
        super().check()
        self.require_positive("threshold", "slope", or_zero=True)
        if 0 < self.slope < 0.5:
            warn(
                f"The slope of a salinity is {self.slope:g} per cent for each dS/m, which is less than "
                f"any crop loses. If you mean {100 * self.slope:g} %, write {100 * self.slope:g}."
            )

    def record(self, scale: Scale) -> tuple[float, tuple[int, float, float]]:
        return self._factor, (SalinityModel.THRESHOLD, self.threshold, self.slope / 100)


class SShapeSalinity(_Multiplying):
    """The uptake is multiplied by 1 / (1 + (EC / ec50)^p) (van Genuchten, 1987)."""

    tag = "s-shape"

    ec50: Number
    """The EC at which the uptake is halved, in dS/m."""
    p: Number = 3.0
    """The exponent."""

    def check(self) -> None:
        super().check()
        self.require_positive("ec50", "p")

    def record(self, scale: Scale) -> tuple[float, tuple[int, float, float]]:
        return self._factor, (SalinityModel.S_SHAPE, self.ec50, self.p)


class OsmoticSalinity(Salinity):
    """Roots feel the pressure head plus an osmotic head, which follows from the EC of the soil's water."""

    tag = "osmotic"

    head: PressureHead = Quantity("-3.6 m")
    """The osmotic head of 1 dS/m."""
    relieves_waterlogging: bool = False
    """Whether it shifts the wet end of the stress curve too, as in HYDRUS."""

    def check(self) -> None:
        if self.head > 0:
            raise InputError('is an osmotic head, so it is negative, such as "-3.6 m".', "head")

    def record(self, scale: Scale) -> tuple[float, tuple[int, float, float]]:
        return -self.head, (SalinityModel.OSMOTIC, scale.of("10 m"), 0)
