"""The same case, coarser or finer: for a fit to begin on, and to learn its numerical error from."""

from functools import cached_property

import numpy as np

from femrwu.accuracy.errors import USUAL_RATIO, error_left
from femrwu.accuracy.reruns import has_given_nodes, names_nodes
from femrwu.model import Model
from femrwu.solver.engine import LEAST_TOLERANCE, MOST_TOLERANCE

_COARSEST = 0.3  # of the fineness
_COLUMN_NODES, _SECTION_NODES = 50, 250  # the fewest of a coarse mesh
_HALF = 0.6  # of the columns, since those at kinks and ends stay
_LEAST_WORK = 1e5  # nodes times outputs, below which a column takes longer to build than to run


class Fineness:
    """Its values are changes to the `model`, whose runs have that `tolerance` and so many `outputs`."""

    def __init__(self, model: Model, tolerance: float, outputs: int) -> None:
        self._model, self._tolerance, self._outputs = model, tolerance, outputs
        self._mesh = model.build_mesh()

    @cached_property
    def coarse(self) -> dict[str, float]:
        """Empty where nothing would be gained."""
        size, is_column = self._mesh.size, self._mesh.is_column
        if size < (_LEAST_WORK / self._outputs if is_column else 2 * _SECTION_NODES):
            return {}
        if has_given_nodes(self._model) or names_nodes(self._model):
            return self._changes(1, 4)
        factor = _COLUMN_NODES / size if is_column else (_SECTION_NODES / size) ** 0.5
        return self._changes(float(np.clip(factor, _COARSEST, 1)), 4)

    def for_error(self) -> tuple[dict[str, float], float] | None:
        """Another run, and what multiplies its difference to give the error of the case's own.

        A halving leaves about a third of the error, and so does a third of the tolerance. None if
        the case names nodes by number, which another mesh would not have.
        """
        if names_nodes(self._model) and not has_given_nodes(self._model):
            return None
        fineness, halved = self._model.mesh.fineness, self._changes(0.5, 1 / USUAL_RATIO)
        if self.coarse.get("mesh.fineness", np.inf) <= fineness / 2 and self._is_halved(halved):
            return halved, error_left()
        return self._changes(2, USUAL_RATIO), 1 + error_left()

    def _is_halved(self, changes: dict[str, float]) -> bool:
        """Not where the points of a survey, which every mesh keeps, stand closer than its columns."""
        if self._mesh.is_column:
            return True
        own, other = self._mesh, self._model.replace(changes).build_mesh()
        columns = [(mesh.depth <= mesh.tolerance).sum() for mesh in (own, other)]
        return columns[1] <= _HALF * columns[0]

    def _changes(self, finer: float, looser: float) -> dict[str, float]:
        tolerance = float(np.clip(looser * self._tolerance, LEAST_TOLERANCE, MOST_TOLERANCE))
        fineness = {} if finer == 1 else {"mesh.fineness": finer * self._model.mesh.fineness}
        return fineness | {"solver.tolerance": tolerance}
