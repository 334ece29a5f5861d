"""A case that can be changed and run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from femrwu.case import Case
from femrwu.errors import located
from femrwu.results import Result
from femrwu.schema import reading
from femrwu.schema.paths import with_value
from femrwu.simulation import Simulation


class Model(Case):
    """Immutable and picklable. Its arguments are the sections of a case file, as dicts or classes."""

    @classmethod
    def from_keys(cls, keys: Any, changes: Mapping[str, Any], folder: Path, file: str) -> Self:
        """From the keys of `file` in `folder`, with `changes` made to them first."""
        return cls._changed(keys, changes, folder.resolve(), file)

    @classmethod
    def _changed(cls, keys: Any, changes: Mapping[str, Any], folder: Path, file: str) -> Self:
        with located(file=file), reading(None, folder):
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
