"""How solutes and heat meet the other sections of a case."""

from collections.abc import Mapping, Sequence

from femrwu.boundaries import Atmosphere, Boundary, Irrigation
from femrwu.errors import InputError, choices, located, warn
from femrwu.observe.concentrations import ConcentrationSensor, Sampler
from femrwu.observe.observations import Observation
from femrwu.plants import Vegetation
from femrwu.plants.salinity import Salinity
from femrwu.transport.heat import Heat
from femrwu.transport.solutes import Dissolved, Solute, in_order
from femrwu.units import Scale
from femrwu.units.dimensions import ELECTRICAL_CONDUCTIVITY

Solutes = Mapping[str, Dissolved]


def check_carried(
    solutes: Solutes,
    heat: Heat | None,
    observe: Mapping[str, Observation],
    zones: Mapping[str, Vegetation],
    boundaries: Sequence[str],
) -> None:
    in_order(solutes)
    for name, part in observe.items():
        with located("observe", name):
            if not isinstance(part, Sampler):
                continue
            if sampled_by(part, solutes) == "heat" and heat is None:
                raise InputError("reads a temperature, but the case has none. Add [heat].")
            if part.of is not None and part.of not in (known := [*zones, *boundaries]):
                raise InputError(
                    f"names no boundary and no vegetation. {choices(part.of, known)}", "of"
                )
    for name, zone in zones.items():
        with located("vegetation", name, "salinity"):
            if zone.salinity:
                salts_of(zone.salinity, solutes)


def sampled_by(sampler: Sampler, solutes: Solutes) -> str:
    """The name of its solute, or "heat"."""
    if not isinstance(sampler, ConcentrationSensor):
        return "heat"
    if not solutes:
        raise InputError("reads a concentration, but the case has none. Add [solutes.NAME].")
    if sampler.solute is None and len(solutes) == 1:
        return next(iter(solutes))
    if sampler.solute is None or sampler.solute not in solutes:
        raise InputError(f"must name a solute. {choices(sampler.solute or '', solutes)}", "solute")
    return sampler.solute


def salts_of(salinity: Salinity, solutes: Solutes) -> dict[str, float]:
    """By name, the EC in dS/m that one unit of each solute gives."""
    dimension = ELECTRICAL_CONDUCTIVITY._replace(bare="dS/m")
    salts = {
        name: Scale().of(f"1 {own.unit}", dimension)
        for name, own in solutes.items()
        if isinstance(own, Solute) and own.is_conductivity
    }
    given = salinity.solutes
    for name in [given] if isinstance(given, str) else given or ():
        if not isinstance(solutes.get(name), Solute):
            raise InputError(f'"{name}" is no solute. {choices(name, solutes)}', "solutes")
    if isinstance(given, Mapping):
        return dict(given)
    if not (found := {name: own for name, own in salts.items() if given in (None, name)}):
        raise InputError(
            'needs a solute with unit = "dS/m". Or say how many dS/m one unit of a solute gives, as in '
            "solutes = { salt = 0.0016 } for mg/L."
        )
    return found


def warn_of_clean_irrigation(solutes: Solutes, boundaries: Mapping[str, Boundary]) -> None:
    """In HYDRUS, the concentration at the top is that of rain and irrigation alike."""
    parts = {path.partition(".")[2]: part for path, part in boundaries.items()}
    for name, solute in solutes.items():
        tops = [own for own in solute.inflow if isinstance(parts.get(own), Atmosphere)]
        for other, part in parts.items() if tops else ():
            if isinstance(part, Irrigation) and other not in solute.inflow:
                warn(
                    f"solutes.{name}.inflow.{tops[0]} is for the rain alone, so the irrigation {other} is "
                    f"clean. Give inflow.{other} too, as 0 if that is meant."
                )
