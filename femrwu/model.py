"""A case that can be run."""

from typing import TYPE_CHECKING

from femrwu.case import Case
from femrwu.results import Result
from femrwu.simulation import Simulation

if TYPE_CHECKING:
    from femrwu.accuracy import Accuracy


class Model(Case):
    """Immutable and picklable. Its arguments are the sections of a case file, as dicts or classes."""

    def _repr_html_(self) -> str:
        from femrwu.plot.pages.notebook import of_model

        return of_model(self)

    def run(self) -> Result:
        """Run the case from its start to its end.

        Returns
        -------
        Result
            The water balance, the observations and the fields at each output time, in the case's units.

        Raises
        ------
        InputError
            If the parts of the case do not fit together, such as a well outside the mesh.
        SolverError
            If the run cannot go on. The error's `result` holds what was computed up to then.
        """
        return Simulation(self).run()

    def accuracy(self, within: float | str | None = None) -> "Accuracy":
        """Estimate the numerical error of every observation and total, by finer runs.

        Parameters
        ----------
        within : length, optional
            An error such as "5 mm". Settings are then also sought at which the root mean square error
            of every well is no larger.

        Returns
        -------
        Accuracy
            The errors. Print it to read them.
        """
        from femrwu.accuracy import assess

        return assess(self, within)
