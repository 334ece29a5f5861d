"""What the boundaries, the doses and the plants' demand tell a species, and when."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from femrwu._core.species import SIGNAL, Evaporation, Species
from femrwu.boundaries import Atmosphere, Boundary
from femrwu.boundaries.applied import AppliedBoundaries
from femrwu.boundaries.base import switch
from femrwu.clock import Clock
from femrwu.errors import InputError, choices, located, warn
from femrwu.forcing import Driver, Steps
from femrwu.forcing.steps import ZERO, Ramps
from femrwu.mesh import Mesh
from femrwu.mesh.layers import block, plan_span
from femrwu.plants.land import Land
from femrwu.solver import Site
from femrwu.tables import Series, TimedTable
from femrwu.tools.arrays import Floats, Ints, sum_by
from femrwu.transport.carried import Carried, Measure
from femrwu.transport.heat import Heat
from femrwu.transport.solutes import Dose, Origin, Solute
from femrwu.units import RATE, Dimension, in_units

STORES = "groundwater", "soil"
"""The origins of the water that is there at the start."""

_DEGREES = Dimension(bare="1")
_SALTIEST = "300 dS/m"


class Accounts:
    """The boundaries in the core's order; then the sides that have none of their name, and the `places`."""

    def __init__(
        self,
        parts: Mapping[str, Boundary],
        applied: AppliedBoundaries,
        site: Site,
        places: Mapping[str, Sequence[int]],
    ) -> None:
        mesh, self._site = site.mesh, site
        self.names, self._records = (
            [path.partition(".")[2] for path in applied.paths],
            applied.records,
        )
        self.boundaries, self._places = len(self.names), places
        self.nodes = [patch.nodes for patch in applied.patches]
        others = {
            side: own.ravel() for side, own in mesh.boundaries.items() if side not in self.names
        }
        for name, nodes in places.items():
            if (
                name in self.names
                or not nodes
                or not 0 <= min(nodes) <= max(nodes) < mesh.numbering.size
            ):
                raise InputError(
                    f"needs a name that no boundary has, and nodes from 0 to {mesh.numbering.size - 1}.",
                    f"places.{name}",
                )
            others[name] = np.flatnonzero(
                mesh.numbering.spread(np.isin(np.arange(mesh.numbering.size), nodes).astype(float))
                > 1 - 1e-9
            )
        self.names, self.nodes = [*self.names, *others], [*self.nodes, *others.values()]
        surface = self._records["node"][self._records["is_surface"] > 0]
        self.is_surface = [
            *applied.is_surface,
            *(bool(np.isin(own, surface).all()) for own in others.values()),
        ]
        self._open_air = [
            k for k, path in enumerate(applied.paths) if isinstance(parts[path], Atmosphere)
        ]

    def conditions(self, name: str, others: tuple[str, ...] = ()) -> Ints:
        """Those through which the water of that name enters."""
        if name in self._places:
            return np.flatnonzero(
                np.isin(self._site.hosts[self._records["node"]], self.nodes[self.names.index(name)])
            )
        return np.flatnonzero(np.isin(self._records["account"], self.named(name, others=others)))

    def named(self, name: str, has_water: bool = True, others: tuple[str, ...] = ()) -> list[int]:
        known = self.names[: self.boundaries if has_water else None]
        found = [k for k, own in enumerate(known) if own == name] or self._open_air * (
            name == "rain"
        )
        if not found and name not in others:
            kinds = "boundary or irrigation" if has_water else "boundary or side"
            known += ["rain"] * bool(self._open_air)
            raise InputError(f'"{name}" is no {kinds}. {choices(name, [*known, *others])}')
        return found

    def held(self, keys: Carried) -> tuple[Ints, Ints]:
        """The nodes, and the account that holds each. An earlier entry goes first."""
        with located("held"):
            accounts = [k for name in keys.held for k in self.named(name, has_water=False)]
        nodes = [
            np.append(self.nodes[k], self._site.overlay.seconds[self.nodes[k]]) for k in accounts
        ]
        held, first = np.unique(np.concatenate([[], *nodes]), return_index=True)
        return held.astype(np.intc), np.repeat(accounts, list(map(len, nodes)))[first].astype(
            np.intc
        )

    def evaporation(self, keys: Carried) -> Ints:
        """What each does to the species as its water leaves."""
        found = np.where(self.is_surface, Evaporation.OF_DEMAND, Evaporation.NONE)
        with located("evaporating"):
            for name in getattr(keys, "evaporating", ()):
                found[[k for k in self.named(name) if not self.is_surface[k]]] = Evaporation.OF_ALL
        return (found * (not keys.evaporates_with_water())).astype(np.intc)


class Sources:
    """Its `drivers` never disturb the flow. Tables without a file of their own are the `weather`'s."""

    def __init__(
        self,
        keys: Carried,
        core: Species,
        accounts: Accounts,
        land: Land,
        mesh: Mesh,
        clock: Clock,
        weather: TimedTable,
    ) -> None:
        self._keys, self._accounts, self._clock, self._weather = keys, accounts, clock, weather
        self._measure: Measure = keys.measure(clock.units)
        self._land, self._mesh, self.drivers = land, mesh, list[Driver]()
        inflows, held = (
            np.asarray(own).view(float).reshape(-1, len(SIGNAL.names or ()))
            for own in (core.inflows, core.held)
        )
        inflows[:, 0] = keys.default_inflow
        for rows, own, name, value in self._values(inflows, held):
            self.drivers.append(Driver(partial(_write, rows, own), [self._signal(name, value)]))
        if isinstance(keys, Solute):
            for number, dose in enumerate(keys.doses):
                with located("doses", str(number)):
                    self._add_dose(dose, np.asarray(core.doses))
            if keys.active_uptake:
                with located("active_uptake", "demand"):
                    self._add_demand(keys.active_uptake.demand, np.asarray(core.demands))

    def _values(self, inflows: Floats, held: Floats) -> Iterator[tuple[Floats, Any, str, Steps]]:
        """Which rows of the two each entry writes, its name, and its value."""
        keys = self._keys
        for name in keys.of if isinstance(keys, Origin) else ():
            with located("of"):
                own = self._accounts.conditions(name, STORES)
            yield inflows, own, name, switch(getattr(keys, "during", None), self._clock)
        for key, rows in (("inflow", inflows), ("held", held)):
            for name, series in getattr(keys, key).items():
                with located(key, name):
                    own = (
                        self._accounts.conditions(name)
                        if rows is inflows
                        else np.array(self._accounts.named(name, has_water=False))
                    )
                    is_signed = bool(keys.traits(self._clock.units)["is_signed"])
                    value = self._read(series, self._measure.dimension, is_signed)
                if isinstance(keys, Solute) and keys.is_conductivity:
                    _warn_of_brine(f"{key}.{name}", value, self._measure, self._clock)
                yield rows, own, name, value

    def _read(self, series: Series | str, dimension: Dimension, is_signed: bool) -> Steps:
        if not isinstance(series, Series):
            return Steps.constant(np.nan)
        series = series.reading_from(self._weather) if series.column and not series.file else series
        return series.steps_or_ramps(self._clock, dimension, signed=is_signed)

    def _signal(self, name: str, value: Steps) -> Steps:
        """Rows of the core's `Signal`."""
        keys, clock, amplitude, wave = self._keys, self._clock, ZERO, (0.0, 0.0)
        if isinstance(keys, Heat) and keys.wave and keys.wave.on == name:
            with located("wave", "amplitude"):
                amplitude = self._read(keys.wave.amplitude, _DEGREES, False)
            start, frequency = clock.time.start, 2 * np.pi / keys.wave.period
            since = -clock.in_whole_days().begin if isinstance(start, datetime) else start
            wave = frequency, np.pi / 2 + frequency * (since - keys.wave.peak)
        starts = np.union1d(value.starts, amplitude.starts)
        slopes = Steps(value.starts, value.slopes) if isinstance(value, Ramps) else ZERO
        columns = (
            value.at(starts),
            slopes.at(starts),
            starts * (slopes is not ZERO),
            amplitude.at(starts),
            *wave,
        )
        rows = np.column_stack(np.broadcast_arrays(*columns))
        if isinstance(keys, Heat):
            _check_temperatures(name, starts, rows, clock)
        return Steps(starts, rows)

    def _add_dose(self, dose: Dose, doses: Floats) -> None:
        measure, mesh, clock, stands = self._measure, self._mesh, self._clock, self._land.stands
        if not measure.amount_dimension.bare:
            raise InputError(
                f'is a mass, but the solute\'s unit is "{measure.unit}". Give it one such as "mg/L".',
                "amount",
            )
        with located("amount"):
            amount = in_units(dose.amount, measure.amount_dimension, clock.scale) / measure.factor
        if dose.zone is not None and dose.zone not in stands:
            raise InputError(f"names no vegetation. {choices(dose.zone, stands)}", "zone")
        span = (
            None
            if mesh.is_column
            else plan_span(mesh, stands[dose.zone].span if dose.zone else dose.x)
        )
        cells, volumes, area = block(mesh, span, dose.depth)
        amounts = sum_by(mesh.cells[cells], volumes, len(doses)) * (amount * area / volumes.sum())
        if (
            not -1e-9 * clock.duration
            <= (time := clock.elapsed(dose.time))
            < clock.duration * (1 - 1e-9)
        ):
            return

        def give(is_due: float) -> bool:
            doses[:] += is_due * amounts
            return False

        self.drivers.append(
            Driver(give, [Steps.clipped(np.array([-np.inf, time]), np.arange(2.0), clock.duration)])
        )

    def _add_demand(self, series: Series, demands: Floats) -> None:
        own, units = self._measure.amount_dimension, self._clock.units
        dimension = own._replace(time=-1, bare=f"{own.bare}/{units.time}") if own.bare else RATE
        series = series.reading_from(self._weather) if series.column and not series.file else series
        rate = series.steps(self._clock, dimension, signed=False) * Steps.constant(
            1 / self._measure.factor
        )
        for k, stand in enumerate(self._land.stands.values()):
            self.drivers.append(
                Driver(partial(_write, demands, [k]), [rate * stand.calendar.growing()])
            )


def _write(rows: Floats, places: Any, row: Floats) -> bool:
    rows[places] = row
    return False


def _warn_of_brine(path: str, value: Steps, measure: Measure, clock: Clock) -> None:
    if (most := value.values.max()) > clock.scale.of(_SALTIEST, measure.dimension):
        warn(
            f"A solute's {path} reaches {most:g} {measure.unit}, which is more than any brine conducts. "
            'If the numbers are in µS/cm, give them unit = "µS/cm".'
        )


def _check_temperatures(name: str, starts: Floats, rows: Floats, clock: Clock) -> None:
    """The soil is never colder than what holds it or enters it."""
    ends = rows[:, 0] + rows[:, 1] * np.diff(starts, append=clock.duration)
    lowest = np.minimum(rows[:, 0], ends) - rows[:, 3]
    if (np.abs(rows[:, 0]) > 100).any():
        raise InputError(
            f'is {np.nanmax(np.abs(rows[:, 0])):g} °C at {name}. If that is kelvin, give unit = "K".'
        )
    if (lowest < 0).any():
        warn(
            f"heat falls below 0 °C at {name}. The soil would freeze, but femrwu has no ice. So the cold "
            "goes too deep, and the water flows on."
        )
