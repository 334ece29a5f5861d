"""A case in a few lines."""

from typing import Any

from femrwu.case.sections import Case
from femrwu.errors import muted
from femrwu.mesh import Mesh
from femrwu.solver import Grid


def outline(case: Case, mesh: Mesh) -> dict[str, str]:
    clock, length = case.clock, case.units.length
    rows = {
        "time": f"{clock.show(0)} to {clock.show(clock.duration)}, {len(clock.output_times())} outputs",
        "mesh": f"{mesh.size:,} nodes, {len(mesh.cells):,} cells; x {mesh.extent[0]:g} to "
        f"{mesh.extent[1]:g} {length}, z {mesh.z.min():g} to {mesh.z.max():g} {length}",
        "soils": _listed(case.soils),
        "vegetation": ", ".join(
            name + " (with salinity)" * bool(zone.salinity)
            for name, zone in case.vegetation.items()
        ),
        "boundaries": _listed(case.boundaries),
        "irrigation": _listed(case.irrigation),
        "observations": _listed(case.observe),
    }
    carried = [f"{name} ({own.tag})" for name, own in case.solutes.items()]
    if carried := carried + ["heat"] * bool(case.heat):
        rows["carried"] = ", ".join(carried)
    if not mesh.is_column:
        with muted():
            rows["fitness"] = str(Grid(mesh, case.soils, case.scaling, clock.scale).site.fitness)
    if mesh.thinned:
        rows["thinned"] = "; ".join(line.describe(length) for line in mesh.thinned)
    return {label: text or "none" for label, text in rows.items()}


def _listed(sections: Any) -> str:
    return ", ".join(f"{name} ({_kind(section)})" for name, section in sections.items())


def _kind(section: Any) -> str:
    extras = {"hysteresis": " with hysteresis", "manning": " with overland flow"}
    kind = section.tag + "".join(
        text for key, text in extras.items() if getattr(section, key, None)
    )
    return f"{kind} at x = {x:.4g}" if isinstance(x := getattr(section, "x", None), float) else kind
