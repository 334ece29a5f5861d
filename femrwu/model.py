"""A case that can be changed and run."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from femrwu.case import Case
from femrwu.errors import InputWarning, located, nearest
from femrwu.results import Result
from femrwu.schema import reading
from femrwu.schema.paths import with_value
from femrwu.simulation import Simulation

if TYPE_CHECKING:
    from femrwu.accuracy import Accuracy

_NAMED = ("soils", "vegetation", "boundaries", "irrigation", "observe")


class Model(Case):
    """Immutable and picklable. Its arguments are the sections of a case file, as dicts or classes."""

    @classmethod
    def from_keys(cls, keys: Any, changes: Mapping[str, Any], folder: Path, file: str) -> Self:
        """From the keys of `file` in `folder`, with `changes` made to them first."""
        return cls._changed(keys, changes, folder.resolve(), file)

    @classmethod
    def _changed(cls, keys: Any, changes: Mapping[str, Any], folder: Path, file: str) -> Self:
        with located(file=file), reading(None, folder):
            _warn_of_misspelt_names(keys, changes)
            for path, value in changes.items():
                keys = with_value(keys, path, value)
            model = cls(**keys)
        model._file = file
        return model

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with new values at dotted paths, such as "soils.sand.ks". None removes a key."""
        return self._changed(self.given(), changes, self._folder, self._file)

    def run(self) -> Result:
        """If the run fails, the SolverError holds the result so far."""
        return Simulation(self).run()

    def accuracy(self, within: float | str | None = None) -> "Accuracy":
        """Estimate the numerical error of every observation and total, by finer runs.

        With a length `within`, such as "5 mm", also find settings at which the root mean square
        error of every well is no larger.
        """
        from femrwu.accuracy import assess

        return assess(self, within)


def _warn_of_misspelt_names(keys: Any, changes: Mapping[str, Any]) -> None:
    """A change within a soil or a zone of a misspelt name would make a second one."""
    for path in changes:
        section, _, rest = path.partition(".")
        name, _, key = rest.partition(".")
        known = keys.get(section) if key and section in _NAMED else None
        if not isinstance(known, Mapping) or name in known or f"{section}.{name}" in changes:
            continue
        if meant := nearest(name, known):
            warnings.warn(
                f'{path} adds "{name}" beside "{meant}". If that is no misspelling, give '
                f"{section}.{name} as a whole table.",
                InputWarning,
                4,
            )
