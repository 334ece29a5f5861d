"""What every kind of `[mesh]` section shares, and what the rest of a case asks of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from femrwu.errors import InputError
from femrwu.limits import require_within
from femrwu.mesh.grading import Grading
from femrwu.mesh.line import Line
from femrwu.mesh.mesh import Mesh
from femrwu.schema import Length, Number, Part, Section
from femrwu.units import Scale

Contact = float | Line
"""Where one soil ends: a depth below the surface, or a line."""


class Refinement(Section):
    """Elements of about `size` at the distance `x`, at the `depth`, or at both."""

    x: Length | None = None
    depth: Length | None = None
    size: Length

    def check(self) -> None:
        self.require_positive("size")
        if self.x is None and self.depth is None:
            raise InputError("needs `x`, `depth` or both, to say where to refine.")


@dataclass(frozen=True)
class Features:
    """What the rest of a case asks of the mesh: nodes on these contacts, distances and depths."""

    contacts: tuple[Contact, ...] = ()
    stations: tuple[float, ...] = ()
    refine: tuple[Refinement, ...] = ()

    def __add__(self, other: "Features") -> "Features":
        return Features(
            self.contacts + other.contacts,
            self.stations + other.stations,
            self.refine + other.refine,
        )


class MeshPlan(Section):
    """How to get the mesh."""

    selector = "kind"

    @classmethod
    def expand(cls, value: Any) -> Mapping[str, Any]:
        if isinstance(value, Mesh):
            return {"kind": "file", "path": value, "axisymmetric": value.axisymmetric}
        return super().expand(value)

    def build(self, scale: Scale, features: Features = Features()) -> Mesh:
        return _remembered(self, scale, features)

    def _build(self, scale: Scale, features: Features) -> Mesh:
        raise NotImplementedError


@lru_cache(maxsize=8)
def _remembered(plan: MeshPlan, scale: Scale, features: Features) -> Mesh:
    """Cases that differ in other ways, as the trials of a fit do, share one mesh."""
    return plan._build(scale, features)


class Graded(MeshPlan):
    """Elements are `surface_size` thick at the surface, and thicken by `growth` up to `size`."""

    surface_size: Length | None = None
    size: Length | None = None
    growth: Number | None = None
    refine: tuple[Part[Refinement], ...] = ()

    def check(self) -> None:
        self.require_positive("surface_size", "size")
        if self.growth is not None and not 1 < self.growth <= 3:
            raise InputError(
                f"is {self.growth:g}, but must be above 1 and at most 3. For even elements, set "
                "surface_size equal to size.",
                "growth",
            )

    def _rows(
        self,
        thickness: float,
        features: Features,
        surface_size: float,
        size: float,
        growth: float,
        ramp: tuple[float, float] | None = None,
    ) -> Grading:
        """The grading in depth; the arguments from `surface_size` on are the defaults."""
        spots = [(0.0, self.surface_size or surface_size)]
        spots += [
            (spot.depth, spot.size)
            for spot in self.refine + features.refine
            if spot.depth is not None
        ]
        return Grading(
            0,
            thickness,
            self.size or size,
            spots,
            self.growth or growth,
            None if self.size else ramp,
        )

    def _spots_along(self, features: Features) -> list[tuple[float, float]]:
        return [(spot.x, spot.size) for spot in self.refine + features.refine if spot.x is not None]


def require_nodes(count: float) -> None:
    require_within("nodes", count, "Check the units of its extent and of its element sizes.")
