"""A case, resolved: all that a run needs, frozen and in the case's units.

Each part comes from the cache, unless a section that it depends on has changed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from femrwu.boundaries import Boundary, Irrigation
from femrwu.boundaries.applied import routed_surface
from femrwu.boundaries.overland import RoutedSurface
from femrwu.case.carried import warn_of_clean_irrigation
from femrwu.case.meshing import Meshing, meshed
from femrwu.case.sections import Case
from femrwu.case.slips import warn_of_centimetres
from femrwu.clock import Clock
from femrwu.errors import located, noting_warnings, warn
from femrwu.mesh import Transect
from femrwu.observe.concentrations import Sampler
from femrwu.observe.flows import Crossing, FlowMeter
from femrwu.observe.gauges import DischargeGauge
from femrwu.observe.observations import Observation, Probe, Recorded
from femrwu.observe.periods import Span, marks_of
from femrwu.observe.uptake import Tap, UptakeMeter
from femrwu.plants.land import Land, Watering
from femrwu.process import Handover
from femrwu.solver import Grid
from femrwu.tools.arrays import Floats, apart_from
from femrwu.tools.limits import require_few_steps, require_within


@dataclass(frozen=True, eq=False)
class Inputs:
    """`boundaries` are keyed by their paths. `water_table_depths` are those that the mesh is graded for.

    `marks` are the times beside the `outputs` at which the table of the `spans` needs the totals.
    """

    clock: Clock
    outputs: Floats
    spans: Sequence[Span]
    marks: Floats
    grid: Grid
    water_table_depths: tuple[float, ...]
    integrates_conductivity: bool
    land: Land
    boundaries: Mapping[str, Boundary]
    surface: RoutedSurface | None
    probes: Mapping[str, Probe | Recorded | Crossing | Tap]
    heads: Floats
    handover: Handover


def resolve(case: Case, meshing: Meshing | None = None) -> Inputs:
    """With another case's `meshing`, it keeps that one's mesh."""
    clock, boundaries = case.clock, case.all_boundaries()
    with located(file=case.source.name), noting_warnings():
        for path, reason in case.idle_paths:
            warn(f"{path} has no effect, since {reason}. Change that, or remove the key.")
        if case.initial.steady and case.weather.daily_cycle:
            warn(
                "initial.steady takes the demand of the first hour, which weather.daily_cycle makes 0 at "
                "night. For a start under the daily mean, run without the cycle, and start from that result."
            )
        mesh, water_table_depths = meshed(meshing or case.meshing())
        warn_of_centimetres(case, mesh)
        warn_of_clean_irrigation(case.solutes, boundaries)
        outputs = clock.output_times()
        require_few_steps(clock.duration, case.solver.max_step)
        with located("time", "output_every"):
            repair = "Keep results less often, or set time.output_fields = false."
            require_within(
                "field_values", len(outputs) * mesh.size * case.time.output_fields, repair
            )
        grid = Grid(mesh, case.soils, case.scaling, clock.scale)
        surface = routed_surface(boundaries, grid.site, clock.scale)
        days = clock.in_whole_days()
        watering = []
        for path, part in boundaries.items():
            if isinstance(part, Irrigation) and part.wets(mesh):
                with located(path):
                    watering.append(
                        Watering(part.span(mesh), part.wetted_fraction, part.schedule(days))
                    )
        case.initial.warn_if_unfinished()
        snow, handover = case.snow_covers(days), case.initial.handover(clock)
        rates = snow[0].rates if snow else case.rates(days)
        dries = any(getattr(part, "drying", None) for part in boundaries.values())
        borders = [own.span for own in watering if dries]
        land = Land(case.vegetation, rates, snow, watering, borders, mesh, days, handover)
        probes = {}
        for name, observation in case.observe.items():
            with located("observe", name):
                if not isinstance(observation, Sampler):
                    probes[name] = _probe(observation, grid, surface, land)
                elif observation.of is None:
                    observation.nodes(grid.site)
        spans = case.spans()
        marks = marks_of(spans, clock, by_day=bool(land.stands))
        with located("initial"):
            heads = case.initial.heads(grid, clock.scale)
    # A transect's rows are too coarse for the arithmetic mean at a front in sand.
    mean = case.solver.conductivity_mean
    integrates = mean == "integrated" if mean else isinstance(case.mesh, Transect)
    return Inputs(
        clock,
        outputs,
        spans,
        apart_from(marks, outputs, 1e-9 * clock.duration),
        grid,
        water_table_depths,
        integrates,
        land,
        boundaries,
        surface,
        probes,
        heads,
        handover,
    )


def _probe(
    observation: Observation, grid: Grid, surface: RoutedSurface | None, land: Land
) -> Probe | Recorded | Crossing | Tap:
    if isinstance(observation, DischargeGauge):
        return observation.probe_of(surface)
    if isinstance(observation, FlowMeter):
        return observation.crossing(grid.mesh)
    if isinstance(observation, UptakeMeter):
        return observation.tap(grid.mesh, land.stands)
    return observation.probe(grid)
