"""What hysteretic soil remembers, in a form that another run can take up."""

import json

import numpy as np

from femrwu._core.domain import Domain
from femrwu.errors import warn
from femrwu.process import Process, Saved, State
from femrwu.solver.grid import Grid
from femrwu.tools.arrays import Ints
from femrwu.units import LENGTH

_END = 3  # as in the core
_FLATNESS = 50  # a profile changes this much faster with depth than along the section
_ROWS, _POINTS = ("history",), ("history", "point")


class History(Process):
    """Its state has one row for each soil at each node, which lies at `x` and `depth`. `soil` counts among
    `models`, which are the soils' names and their models.

    `head` lists the reversals, outermost first and then NaN, after the driest head so far. In Kool and
    Parker's model it has only the last: in the second place if wetting follows, and in the third if
    drying does. `saturation` and `conductivity`, which is K / Ks, are that model's, at that reversal and
    at the end of the last wetting curve.
    """

    supports_twins = True

    def __init__(self, grid: Grid, domain: Domain) -> None:
        self._grid, self._domain = grid, domain

    def state(self, time: float) -> State:
        grid, hysteresis = self._grid, self._domain.hysteresis
        if hysteresis is None:
            return {}
        memories, models = np.asarray(hysteresis.memories), grid.hysteresis_models()
        parcels = np.flatnonzero(memories["branches"]["pores"] > 0)
        depths, is_nested = memories["depth"][parcels], memories["branches"]["mualem"][parcels] >= 0
        turns = np.asarray(hysteresis.turns)[parcels, : max(depths.max(), _END + 1)]
        levels, u = np.arange(turns.shape[1]), turns["u"].copy()
        u[:, 0] = memories["driest"]["u"][parcels]
        is_kept = np.where(
            is_nested[:, None], levels < depths[:, None], levels == depths[:, None] - 1
        )
        nodes = grid.site.parcel_nodes[parcels]
        last = np.take_along_axis(turns, np.column_stack([depths - 1, 0 * depths + _END]), 1)
        return {
            "soil": Saved(
                np.searchsorted(list(models), grid.site.parcel_soils[parcels]).astype(np.int32),
                "soil, counted from 0 among `models`",
                axes=_ROWS,
                notes={"models": json.dumps(list(models.values()))},
            ),
            "x": Saved(grid.mesh.x[nodes], "distance", LENGTH, axes=_ROWS),
            "depth": Saved(grid.mesh.depth[nodes], "depth below the surface", LENGTH, axes=_ROWS),
            "head": Saved(
                np.where(is_kept, grid.heads_at(nodes, u.T).T, np.nan),
                "driest pressure head so far, and then that of each reversal",
                LENGTH,
                axes=("history", "reversal"),
            ),
            "saturation": Saved(
                last["saturation"].copy(),
                "saturation at the last reversal, and at the end of the last wetting curve",
                axes=_POINTS,
            ),
            "conductivity": Saved(
                last["conductivity"].copy(),
                "relative conductivity at the same two points",
                axes=_POINTS,
            ),
        }

    def restore(self, state: State) -> None:
        """Each parcel takes the history of the nearest one that was of its own soil."""
        models = self._grid.hysteresis_models()
        earlier = [tuple(named) for named in json.loads(state["soil"].notes["models"])]
        for name, model in set(earlier) - set(models.values()):
            warn(
                f"initial.result holds a history of the soil {name}, in the model {model}. It is not used, "
                "since this case has no soil of that name with that hysteresis."
            )
        for soil, named in models.items():
            parcels = np.flatnonzero(self._grid.site.parcel_soils == soil)
            rows = np.flatnonzero(np.array([own == named for own in earlier])[state["soil"].values])
            if len(rows) and len(parcels):
                rows = rows[self._nearest(state, rows, parcels)]
                self._restore(state, rows, parcels, named[1] == "lenhard-parker")

    def _nearest(self, state: State, rows: Ints, parcels: Ints) -> Ints:
        grid = self._grid
        nodes = grid.site.parcel_nodes[parcels]
        old = np.column_stack([state["x"].values[rows], _FLATNESS * state["depth"].values[rows]])
        new = np.column_stack([grid.mesh.x[nodes], _FLATNESS * grid.mesh.depth[nodes]])
        if np.array_equal(old, new):
            return np.arange(len(rows))
        from scipy.spatial import KDTree

        return np.asarray(KDTree(old).query(new)[1])

    def _restore(self, state: State, rows: Ints, parcels: Ints, is_nested: bool) -> None:
        grid, domain = self._grid, self._domain
        hysteresis, heads = domain.hysteresis, state["head"].values[rows]
        assert hysteresis is not None
        nodes = grid.site.parcel_nodes[parcels].astype(np.intc)
        u = np.array(
            [domain.unknowns(nodes, np.nan_to_num(h, neginf=-np.inf)) for h in heads.T.copy()]
        ).T
        u[np.isnan(heads)] = np.nan
        hysteresis.restart(parcels.astype(np.intc), np.isneginf(heads[:, 0]).view(np.uint8))
        if is_nested:  # by going the same way again, so that it suits other parameters too
            saturated = np.where(np.isneginf(heads[:, 1]), np.nan, 0.0)
            for level in (u[:, 0], saturated, *u.T[1:]):
                hysteresis.lead(
                    parcels.astype(np.intc), np.where(np.isfinite(level), level, np.nan)
                )
            return
        saturations, conductivities = state["saturation"].values, state["conductivity"].values
        for parcel, row, own in zip(parcels.tolist(), rows, u, strict=True):
            if level := int(np.isnan(own).argmin()):
                top, end = (
                    {"u": at, "saturation": wet, "deficit": 1 - wet, "conductivity": k}
                    for at, wet, k in zip(
                        (own[level], 0), saturations[row], conductivities[row], strict=True
                    )
                )
                hysteresis.place(parcel, level + 1, top, end)
