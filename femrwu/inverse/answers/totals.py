"""The numbers that a study answers with: every total and observation, by period and by layer of roots."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas

from femrwu.case.inputs import resolve
from femrwu.errors import muted
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.experiment import Experiment
from femrwu.measurements.readings import Measurements
from femrwu.mesh import Mesh
from femrwu.model import Model
from femrwu.observe.periods import Span, marks_of
from femrwu.outputs import Output
from femrwu.outputs.catalogue import RELEASE, WATER, transpiration
from femrwu.plants.harvests import harvests_of
from femrwu.plants.stand import Stand
from femrwu.results import UptakeMeter
from femrwu.tools.arrays import Floats

WHOLE = "(all)"
"""The period of the whole run."""

ASSUMPTIONS = (
    "The bands and intervals assume that the weather, the boundaries and all values that were not "
    "fitted are right, and that the model errs at other times as it does in the fitted period."
)
_THICKNESSES, _MOST_LAYERS = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 2000), 6  # cm


class Row(NamedTuple):
    """The `quantity` is an "amount", a mean "rate", a layer's "share" of all depths, or a state's "mean"."""

    period: str
    name: str
    quantity: str


class Totals:
    """Of a problem's case, and of any `variants` of it. Without an `uptake` of its own, it gets layers.

    `experiment` reads them, with any `data`. `outputs` describe their series.
    """

    def __init__(
        self,
        problem: Problem,
        data: Measurements | None = None,
        variants: Sequence[Problem] = (),
        sensors: Mapping[str, Any] = {},
    ) -> None:
        clock, model = problem.model.clock, problem.model
        self.spans = [Span(WHOLE, 0.0, clock.duration), *problem.spans]
        own = {n: part for n, part in model.observe.items() if isinstance(part, UptakeMeter)}
        self.layers = own or root_layers(model, *(other.model for other in variants))
        self.outputs = {n: o for p in (problem, *variants) for n, o in p.outputs.items()}
        self.outputs |= {name: part.describe(name) for name, part in self.layers.items()}
        wholes = {
            f"{name} {WHOLE}": part.model_copy(update={"depth": None})
            for name, part in self.layers.items()
            if part.depth
        }
        self.observe = {**self.layers, **wholes, **sensors}
        totals = {n: total for p in (problem, *variants) for total, n in p.totals.items()}
        zones = (zone for p in (problem, *variants) for zone in p.model.vegetation.values())
        marks = marks_of(self.spans, clock, by_day=any(zone.relative_yield for zone in zones))
        self.experiment: Experiment = problem.experiment(
            [*self.outputs, *wholes, *sensors], data, False, self.observe, marks, totals
        )
        self._weights = np.array([_weights(self.experiment.times, span) for span in self.spans])
        self.rows = [
            Row(span.name, name, quantity)
            for span in self.spans
            for name, output in self.outputs.items()
            for quantity in _quantities(output, f"{name} {WHOLE}" in wholes)
        ]

    def __call__(self, values: Floats) -> Floats:
        """By row, from the values of a run."""
        above, below = self._terms(values)
        return above / np.where(below == 0, np.nan, below)

    def slopes(self, values: Floats, changes: Floats) -> Floats:
        """By row and parameter, from the `changes` of the `values` by each parameter."""
        found, below = self(values), self._terms(values)[1]
        is_share = np.array([row.quantity == "share" for row in self.rows])
        terms = np.array([self._terms(own) for own in changes])
        return ((terms[:, 0] - found * is_share * terms[:, 1]) / np.where(below, below, np.nan)).T

    def table(self, **columns: Floats) -> pandas.DataFrame:
        index = pandas.MultiIndex.from_tuples(self.rows, names=Row._fields)
        return pandas.DataFrame(columns, index)

    def yields(self, model: Model, values: Floats) -> "pandas.Series[float]":
        """The relative yield of each whole season of this case, which gave the `values`."""
        found, columns = {}, dict(zip(self.experiment.names, values.T, strict=True))
        if seasons := harvests_of(model.vegetation, model.clock):
            with muted():
                land = resolve(model).land
        for name, season in seasons.items():
            row = Row(name, f"relative_yield_{season.zone}", "share")
            found[row] = season.relative_yield(land, self.experiment.times, columns)
        index = pandas.MultiIndex.from_tuples(found, names=Row._fields)
        return pandas.Series(list(found.values()), index, float).dropna()

    def summary(self, table: pandas.DataFrame) -> dict[str, Any]:
        """What tells the rows of such a table apart."""
        depths = {name: part.depth or (0, np.inf) for name, part in self.layers.items()}
        return {"periods": list(table.index.unique("period")), "layers": depths}

    def interval(self, values: Floats, low: Floats, high: Floats) -> dict[str, Floats]:
        """Cut where it would reach an amount or a share that cannot be."""
        is_share = np.array([row.quantity == "share" for row in self.rows])
        is_one_way = is_share | [self._is_one_way(self.outputs[row.name]) for row in self.rows]
        of_all_roots = np.append(high, np.nan)[self._wholes]
        high = np.where(is_one_way & (of_all_roots >= values), np.minimum(high, of_all_roots), high)
        return {
            "ci_low": np.where(is_one_way & (values >= 0), np.maximum(low, 0), low),
            "ci_high": np.where(is_share & (values <= 1), np.minimum(high, 1), high),
        }

    @cached_property
    def _wholes(self) -> list[int]:
        """By row, that of the transpiration of which it is a layer's part, or -1."""
        places = {
            (row.period, self.outputs[row.name], row.quantity): k for k, row in enumerate(self.rows)
        }
        wholes = {
            name: transpiration(part.zone) if part.zone else WATER["transpiration"]
            for name, part in self.layers.items()
            if part.x is None
        }
        return [
            places.get((period, wholes[name], quantity), -1) if name in wholes else -1
            for period, name, quantity in self.rows
        ]

    def _is_one_way(self, output: Output) -> bool:
        if output.kind == UptakeMeter.tag:
            return RELEASE not in self.outputs.values()
        return output.role in ("gain", "loss", "potential") and output != WATER["outflow"]

    def _terms(self, values: Floats) -> Floats:
        """The numerator and the denominator of each row. They are NaN if a value in its span is."""
        sums = self._weights @ np.nan_to_num(values)
        sums[(self._weights != 0) @ np.isnan(values)] = np.nan
        spans = {span.name: (k, span.end - span.start) for k, span in enumerate(self.spans)}
        column = {name: k for k, name in enumerate(self.experiment.names)}
        found = []
        for period, name, quantity in self.rows:
            (gains, integrals), duration = sums[spans[period][0]], spans[period][1]
            above = (integrals if quantity == "mean" else gains)[column[name]]
            if quantity == "share":
                found.append((above, gains[column[f"{name} {WHOLE}"]]))
            else:
                found.append((above, 1.0 if quantity == "amount" else duration))
        return np.array(found).T


def _quantities(output: Output, has_share: bool) -> list[str]:
    return ["amount", "rate", *["share"] * has_share] if output.is_cumulated else ["mean"]


def _weights(times: Floats, span: Span) -> Floats:
    """Of the values at `times`: in their gain over the span, and in their integral."""
    first, last = (int(np.abs(times - end).argmin()) for end in (span.start, span.end))
    weights, halves = np.zeros((2, len(times))), np.diff(times[first : last + 1]) / 2
    weights[0, [first, last]] = -1, 1
    weights[1, first : last + 1] = np.append(halves, 0) + np.append(0, halves)
    return weights


def root_layers(model: Model, *variants: Model) -> dict[str, UptakeMeter]:
    """Of one round thickness for each zone, down to its deepest roots."""
    with muted():
        inputs = [resolve(own) for own in (model, *variants)]
    found, centimetre, zones = {}, model.clock.scale.of("1 cm"), list(model.vegetation)
    is_by_zone = len(zones) > 1 and all(list(own.vegetation) == zones for own in variants)
    for zone in zones if is_by_zone else [None]:
        reaches = [
            _deepest(stand, own.grid.mesh)
            for own in inputs
            for name, stand in own.land.stands.items()
            if zone in (None, name)
        ]
        if not (deepest := max(reaches, default=0) / centimetre):
            continue
        step = next((own for own in _THICKNESSES if deepest <= _MOST_LAYERS * own), 5000)
        prefix = f"uptake_{zone}" if zone else "uptake"
        for top, bottom in pairwise([*range(0, max(round(deepest - step / 4), 1), step), np.inf]):
            name = f"{prefix}_{top}-{bottom}cm" if bottom < np.inf else f"{prefix}_below_{top}cm"
            if name not in model.observe:
                found[name] = UptakeMeter(depth=(top * centimetre, bottom * centimetre), zone=zone)
    return found


def _deepest(stand: Stand, mesh: Mesh) -> float:
    x = np.linspace(*stand.span, 21)
    return float(min(stand.depths.values.max(), (mesh.surface(x) - mesh.base(x)).max()))
