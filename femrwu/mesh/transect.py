"""The `[mesh]` section of a surveyed transect."""

import numpy as np

from femrwu.errors import InputError, located
from femrwu.mesh.grading import Grading
from femrwu.mesh.line import Line
from femrwu.mesh.mesh import Mesh
from femrwu.mesh.plan import Contact, Features, Graded, require_nodes
from femrwu.mesh.profile import Polyline, Profile, layered, unstructured
from femrwu.schema import Length, Part
from femrwu.units import Scale


class Transect(Graded):
    """The soil under a `survey`, down to a `base` or to a constant `thickness`."""

    tag = "transect"

    survey: Part[Line]
    base: Part[Line] | None = None
    thickness: Length | None = None
    spacing: Length | None = None
    layered: bool = True
    axisymmetric: bool = False

    def check(self) -> None:
        super().check()
        self.require_one("base", "thickness")
        self.require_positive("thickness", "spacing")

    def _build(self, scale: Scale, features: Features) -> Mesh:
        profile = self._profile(scale, features)
        length, thickness = profile.end - profile.start, profile.thickness
        growth = self.growth or 1.3
        if self.layered:
            size = thickness / 18
            rows = self._rows(thickness, features, min(scale.of("3 mm"), size / 4), size, growth)
            spacing = self.spacing or max(length / 164, min(size, length / 4))
            spots = self._spots_along(features) + _steep_spots(profile, spacing, self.size or size)
            columns = Grading(profile.start, profile.end, spacing, spots, growth)
            require_nodes((columns.counts[-1] + len(profile.kinks)) * rows.counts[-1])
            x, z, cells = layered(profile, columns.nodes(profile.kinks), rows)
        else:
            largest = self.size or max(thickness / 8, (length * thickness / 2000) ** 0.5)
            points = [
                (spot.x, spot.depth or 0.0, spot.size)
                for spot in self.refine + features.refine
                if spot.x is not None
            ]
            at_surface = self.surface_size or min(max(length / 1000, largest / 6), largest)
            require_nodes(length * (thickness / largest**2 + 1 / (at_surface * (growth - 1))))
            x, z, cells = unstructured(profile, at_surface, largest, points, growth)
        return Mesh(x, z, cells, axisymmetric=self.axisymmetric)

    def _profile(self, scale: Scale, features: Features) -> Profile:
        with located("survey"):
            surface = self.survey.points(scale)
            if len(surface[0]) < 2:
                raise InputError("needs at least two points, each a distance and an elevation.")

        def polyline(contact: Contact) -> Polyline:
            return (
                contact.points(scale)
                if isinstance(contact, Line)
                else (surface[0], surface[1] - contact)
            )

        with located("base"):
            base = polyline(self.base or self.thickness or 0.0)
            x = np.clip(np.union1d(surface[0], base[0]), *surface[0][[0, -1]])
            top, bottom = np.interp(x, *surface), np.interp(x, *base)
            if bottom[k := np.argmin(top - bottom)] >= top[k]:
                raise InputError(
                    f"is {bottom[k]:g} at distance {x[k]:g}, where the surface is at {top[k]:g}. "
                    "It is an elevation, and must lie below the surface everywhere."
                )
        return Profile(surface, base, [polyline(c) for c in features.contacts], features.stations)


def _steep_spots(profile: Profile, spacing: float, size: float) -> list[tuple[float, float]]:
    """Narrower columns where a bank would drop by more than `size` from one to the next."""
    x, z = profile.surface
    run, drop = np.diff(x), np.abs(np.diff(z))
    widths = np.maximum(size * run / np.maximum(drop, 1e-300), spacing / 8)
    return [
        (float(place), float(widths[k]))
        for k in np.flatnonzero((widths < spacing) & (drop > size))
        for place in np.linspace(x[k], x[k + 1], int(run[k] / widths[k] / 2) + 2)
    ]
