"""The numbers of a case that a study moves, and the unit cube in which its methods see them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from femrwu.case.calibration import Parameter
from femrwu.errors import InputError, choices
from femrwu.model import Model
from femrwu.schema import Section
from femrwu.simulation import Simulation
from femrwu.tools.arrays import Bools, Floats
from femrwu.units import Quantity
from femrwu.weather.reference_et import INPUTS, ReferenceET

_DIFFERENCE = 1e-3  # far above the 2e-7 to which soil curves are tabulated


class Number(NamedTuple):
    """Its full `path` and its `value`, None if it is not set. Bare numbers there are in any `unit`."""

    path: str
    value: float | None
    unit: str | None


def find_number(model: Model, path: str) -> Number:
    if path.startswith(("time.", "calibrate.")):
        raise InputError("cannot vary, since all runs of a study share it.", path)
    item: Any = model
    unit = None
    for key in path.split("."):
        if isinstance(item, ReferenceET) and key in INPUTS:
            unit = INPUTS[key].dimension.bare
        elif isinstance(item, Section) and key in ("value", "values"):
            unit = getattr(item, "unit", None) or unit
        if isinstance(item, Section):
            item = {name: getattr(item, name) for name in type(item).model_fields}
        elif isinstance(item, tuple):
            item = {str(place): value for place, value in enumerate(item)}
        if not isinstance(item, Mapping) or key not in item:
            hint = choices(key, item) if isinstance(item, Mapping) else "End the path before it."
            raise InputError(f'is not in the case, which has no "{key}" there. {hint}', path)
        item = item[key]
    # A bare number may stand for a constant series, line or field, whose `unit` must stay.
    if isinstance(item, Section) and isinstance(value := getattr(item, "value", None), float):
        path, item, unit = f"{path}.value", value, getattr(item, "unit", None) or unit
    if item is not None and not isinstance(item, float):
        inner = list(item.given()) if isinstance(item, Section) else []
        inner = [str(place) for place in range(len(item))] if isinstance(item, tuple) else inner
        hint = f" Name a part of it: {', '.join(inner[:12])}." if inner else ""
        raise InputError(f"is not a single number that can vary smoothly.{hint}", path)
    return Number(path, None if item is None else float(_bare(item, unit)), unit)


def require_distinct(model: Model, paths: Iterable[str]) -> None:
    """Two paths can lead to one number, as those of a constant and of its `value` do."""
    firsts: dict[str, str] = {}
    for path in paths:
        if (first := firsts.setdefault(find_number(model, path).path, path)) != path:
            raise InputError(f"is the same number as {first}. Name it once.", path)


def _bare(value: float, unit: str | None) -> float:
    """The number that stands for a quantity, beside this `unit`."""
    if unit is None or not isinstance(value, Quantity):
        return value
    return value.in_unit(unit)


def as_bare(model: Model, path: str, parameter: Parameter) -> Parameter:
    """With its bounds and its start in the unit of the number at `path`."""
    try:
        unit = find_number(model, path).unit
        start = None if parameter.start is None else _bare(parameter.start, unit)
        bounds = tuple(_bare(bound, unit) for bound in parameter.bounds)
    except InputError as error:
        raise InputError(error.problem, f'calibrate.parameters."{path}"') from None
    return parameter.model_copy(update={"bounds": bounds, "start": start})


def changed(model: Model, values: Mapping[str, float]) -> Model:
    return model.replace({find_number(model, path).path: value for path, value in values.items()})


@dataclass(frozen=True, eq=False)
class Space:
    """A point holds each parameter's place from 0, its lower bound, to 1, its upper."""

    paths: tuple[str, ...]
    low: Floats
    high: Floats
    log: Bools
    start_values: Floats

    @classmethod
    def of(cls, model: Model, parameters: Mapping[str, Parameter]) -> Self:
        if not parameters:
            raise InputError(
                'is missing. Add [calibrate.parameters], with lines like "soils.sand.n" = [1.2, 3].',
                "calibrate.parameters",
            )
        parameters = {path: as_bare(model, path, own) for path, own in parameters.items()}
        require_distinct(model, parameters)
        starts = [_checked_start(model, *item) for item in parameters.items()]
        low, high = np.array([parameter.bounds for parameter in parameters.values()]).T
        log = np.array([parameter.log for parameter in parameters.values()])
        return cls(tuple(parameters), low, high, log, np.array(starts))

    def __len__(self) -> int:
        return len(self.paths)

    @property
    def start(self) -> Floats:
        ratios = np.where(self.log, self.start_values / np.where(self.log, self.low, 1), 1)
        moved = np.where(self.log, np.log(ratios), self.start_values - self.low)
        return np.clip(moved / self._spans, 0, 1)

    def bounds(self, place: int) -> dict[str, Any]:
        """Of one parameter, as summaries give them."""
        return {"low": self.low[place], "high": self.high[place], "log": bool(self.log[place])}

    def values(self, point: Floats) -> dict[str, float]:
        """Rounded, so that the start is the very number that the user wrote."""
        moved = point.clip(0, 1) * self._spans
        values = np.where(self.log, self.low * np.exp(moved * self.log), self.low + moved)
        return dict(zip(self.paths, [float(f"{v:.12g}") for v in values.tolist()], strict=True))

    def sample(self, count: int, seed: int | np.random.Generator) -> Floats:
        """Points of a Latin hypercube."""
        rng = np.random.default_rng(seed)  # scipy.stats takes longer to load than a small fit
        strata = rng.permuted(np.tile(np.arange(count), (len(self), 1)), axis=1).T
        return (strata + rng.random(strata.shape)) / count

    def slopes(self, point: Floats) -> Floats:
        """Of each value, by its place."""
        return self._spans * np.where(self.log, list(self.values(point).values()), 1)

    def differences(self, point: Floats) -> Floats:
        """Steps for derivatives: a share of the range, or of the value if that is less; inward."""
        sizes = np.abs(list(self.values(point).values()) / self.slopes(point))
        return _DIFFERENCE * np.clip(sizes, 0.03, 1) * np.where(point > 1 - _DIFFERENCE, -1, 1)

    @cached_property
    def _spans(self) -> Floats:
        ratios = np.where(self.log, self.high / np.where(self.log, self.low, 1), 1)
        return np.where(self.log, np.log(ratios), self.high - self.low)


def _checked_start(model: Model, path: str, parameter: Parameter) -> float:
    key, (low, high) = f'calibrate.parameters."{path}"', parameter.bounds
    value = find_number(model, path).value
    for bound in parameter.bounds:
        if fault := _fault(model, path, bound):
            raise InputError(
                f"has the bound {bound:g}, which the case cannot take. Narrow the bounds.\n"
                f"{fault.key} {fault.problem}",
                key,
            )
    start = value if parameter.start is None else parameter.start
    if start is None:
        raise InputError("has no value in the case. Give it one, or a `start`.", key)
    if not low <= start <= high:
        raise InputError(
            f"starts at {start:g}, outside its bounds [{low:g}, {high:g}]. Widen them, or give a "
            "`start` within them.",
            key,
        )
    return start


def _fault(model: Model, path: str, value: float) -> InputError | None:
    """What is wrong with this value itself. A clash with another section only fails a trial."""
    try:
        trial = changed(model, {path: value})
    except InputError as error:
        return error
    try:
        Simulation(trial)
    except InputError as error:
        return error if error.key.split(".")[:2] == path.split(".")[:2] else None
    return None
