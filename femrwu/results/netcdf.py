"""The contents of a NetCDF file, which become either the file or an xarray dataset.

Files are written without xarray, which takes longer to import than a column takes to run.
"""

from collections.abc import Iterable, Mapping
from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from femrwu.clock import as_dates
from femrwu.process import Block

if TYPE_CHECKING:
    import xarray

_TIME_UNITS = {
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}


class Variable(NamedTuple):
    """Without `values`, it is filled from blocks."""

    dimensions: tuple[str, ...]
    values: NDArray[Any] | None
    attributes: Mapping[str, Any]


class Contents(NamedTuple):
    variables: dict[str, Variable]
    coordinates: dict[str, Variable]
    attributes: Mapping[str, Any]
    blocks: Iterable[Block] = ()

    @classmethod
    def of(cls, dataset: "xarray.Dataset") -> Self:
        variables, coordinates = (
            {str(k): Variable(tuple(map(str, v.dims)), v.values, v.attrs) for k, v in part.items()}
            for part in (dataset.data_vars, dataset.coords)
        )
        return cls(variables, coordinates, dataset.attrs)

    def dataset(self) -> "xarray.Dataset":
        import xarray

        sizes = self._sizes()
        arrays = {
            name: np.empty([sizes[key] for key in dimensions]) if values is None else values
            for name, (dimensions, values, _) in self.variables.items()
        }
        self._fill(arrays)
        variables = {k: (v.dimensions, arrays[k], v.attributes) for k, v in self.variables.items()}
        return xarray.Dataset(variables, self.coordinates, self.attributes)

    def write(self, path: Path) -> None:
        """With one block in memory at a time."""
        try:
            with _opened(path, "w") as file:
                file.setncatts(self.attributes)
                for name, size in self._sizes().items():
                    file.createDimension(name, size)
                for name, variable in (self.variables | self.coordinates).items():
                    dimensions, values, attributes = self._encoded(name, variable)
                    kind: Any = float if values is None else values.dtype
                    stored = file.createVariable(name, kind, dimensions, fill_value=False)
                    stored.setncatts(attributes)
                    if values is not None:
                        stored[...] = values
                self._fill(file.variables)
        except RuntimeError as error:  # as NetCDF reports a full disk
            raise OSError(f"{error}, as when the disk is full") from None

    def _sizes(self) -> dict[str, int]:
        return {
            name: size
            for dimensions, values, _ in (self.variables | self.coordinates).values()
            if values is not None
            for name, size in zip(dimensions, values.shape, strict=True)
        }

    def _fill(self, arrays: Mapping[str, Any]) -> None:
        start = 0
        for block in self.blocks:
            for name, rows in block.items():
                arrays[name][start : start + len(rows)] = rows
            start += len(rows)

    def _encoded(self, name: str, variable: Variable) -> Variable:
        """As CF has it: dates are counts since the first, and a variable names its coordinates."""
        dimensions, values, attributes = variable[0], variable[1], dict(variable[2])
        if values is not None and values.dtype.kind == "M":
            since = str(values[0].astype(f"datetime64[{coarsest_unit(values[:1], 's', 'us')}]"))
            unit = coarsest_unit(values - values[0], *_TIME_UNITS)
            attributes["units"] = f"{_TIME_UNITS[unit]} since {since.replace('T', ' ')}"
            attributes["calendar"] = "proleptic_gregorian"
            values = (values - values[0]).astype(f"timedelta64[{unit}]").astype(np.int64)
        along = [
            key
            for key, coordinate in self.coordinates.items()
            if key not in dimensions and set(coordinate.dimensions) <= set(dimensions)
        ]
        if along and name in self.variables:
            attributes["coordinates"] = " ".join(along)
        return Variable(dimensions, values, attributes)


def read_dataset(path: Path) -> "xarray.Dataset":
    """Dates are decoded here, since xarray makes objects of those that nanoseconds cannot hold."""
    import xarray

    store: Any = xarray.backends.NetCDF4DataStore  # which has no annotations
    dataset = xarray.load_dataset(store(_opened(path, "r")), decode_times=False)
    for key, coordinate in dataset.coords.items():
        attributes = dict(coordinate.attrs)
        if attributes.pop("calendar", None):
            name, since = attributes.pop("units").split(" since ")
            unit = {name: unit for unit, name in _TIME_UNITS.items()}[name]
            times = np.datetime64(since) + coordinate.to_numpy().astype(f"timedelta64[{unit}]")
            dataset = dataset.assign_coords({key: (key, as_dates(times), attributes)})
    return dataset


def _opened(path: Path, mode: Literal["r", "w"]) -> Any:
    import netCDF4

    try:
        return netCDF4.Dataset(path, mode)
    except (OSError, UnicodeError):
        if str(path).isascii():
            raise
    # On Windows, NetCDF finds no folder with an accent in its path, but can work from within one.
    with chdir(path.parent):
        return netCDF4.Dataset(path.name, mode)


def coarsest_unit(times: NDArray[Any], *units: str) -> str:
    """The first of NumPy's `units` in which all these dates or durations are whole, or the last."""
    whole = (
        unit for unit in units if (times.astype(f"{times.dtype.kind}8[{unit}]") == times).all()
    )
    return next(whole, units[-1])
