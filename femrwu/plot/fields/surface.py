"""What lies on the ground at each output: water, and snow."""

from typing import Any

import numpy as np

from femrwu.plot.view import View
from femrwu.tools.arrays import Bools, Floats, Ints
from femrwu.units.display import rounded

_FILM = "0.01 mm"  # a sheet drains ever more slowly, and would never be drawn as gone


class Surface:
    """`edges` are those that water or snow can lie on, each from its lower node; a column has its top.

    `depths` is that of the water, by row of the fields, edge and end. `snow` is the depth of water
    in the pack, by row; it lies on the edges that are `is_open` to the weather.
    """

    def __init__(self, view: View) -> None:
        self._view, mesh, balance = view, view.mesh, view.result.balance
        parts = list(view.layout["boundaries"].values())
        atmospheres = [part for part in parts if part["kind"] == "atmosphere"]
        streams = [part for part in parts if part["kind"] == "stream"]
        held = [part for part in parts if part["kind"] in ("head", "total-head")]
        # Older results say only whether there was a pond anywhere.
        ponds = [part for part in atmospheres if part.get("stores_water", balance["pond"].any())]

        if mesh.is_column:
            edges = mesh.boundaries["top"].repeat(2, axis=1)
        else:  # without those that face downward
            edges = mesh.outline[np.diff(mesh.x[mesh.outline])[:, 0] <= mesh.tolerance]
        edges = edges[_on(edges, atmospheres + streams)]
        self.edges: Ints = np.take_along_axis(edges, mesh.z[edges].argsort(axis=1), axis=1)
        self.is_open = _on(edges, atmospheres)

        holds_water = _on(edges, streams) | (_on(edges, ponds) & ~_on(edges, held))
        heads = view.field("head")[:, self.edges]
        self.depths: Floats = heads * (holds_water[:, None] & (heads > view.scale.of(_FILM)))

        self.snow: Floats = np.zeros(len(view.field_times))
        if "snow" in balance:  # which is a mean over all the mesh
            share = sum(part.get("plan_share", 1 / len(atmospheres)) for part in atmospheres)
            self.snow = (
                balance["snow"].to_numpy()[view.times.searchsorted(view.field_times)] / share
            )

    def shore(self, depths: Floats) -> Floats:
        """The share of each edge over which the water of its lower end lies level.

        There it meets the ground, or the sheet that comes down from the upper end.
        """
        excess, rise = depths[..., 0] - depths[..., 1], np.diff(self._view.mesh.z[self.edges])[:, 0]
        return np.divide(
            excess, rise, out=np.ones(excess.shape), where=(excess > 0) & (excess < rise)
        )

    def water(self, depths: Floats) -> tuple[Floats, Floats, Floats]:
        """Distance, ground and depth at each edge's lower end, its `shore` and its upper end."""
        x, z, share = (
            self._view.mesh.x[self.edges],
            self._view.mesh.z[self.edges],
            self.shore(depths),
        )
        x, z = (np.insert(v, 1, v[:, 0] + share * (v[:, 1] - v[:, 0]), axis=1) for v in (x, z))
        return x, z, depths[:, [0, 1, 1]]

    def highest(self, rows: list[int]) -> tuple[Floats, Floats]:
        """Distances, and elevations that the water stays under in all these rows."""
        x, ground, depth = self.water(self.depths[rows].max(axis=0))
        return x, ground + depth

    def snow_note(self, rows: list[int]) -> str:
        deepest = self.snow[rows].max()
        return f"snow: {rounded(deepest * self._view.mm)} mm of water" if deepest > 0 else ""


def _on(edges: Ints, parts: list[dict[str, Any]]) -> Bools:
    """Which have both ends on one of these boundaries."""
    found = np.zeros(len(edges), bool)
    for part in parts:
        found |= np.isin(edges, part["nodes"]).all(axis=1)
    return found
