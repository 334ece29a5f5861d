"""`femrwu mesh`"""

from pathlib import Path
from typing import Annotated

import typer

import femrwu
from femrwu.cli.arguments import Settings, changes, load_case, output_option
from femrwu.errors import InputError, warn
from femrwu.tools.folders import replacing


def command(
    source: Annotated[str, typer.Argument(help="A survey of distance and elevation, or a case.")],
    output: Annotated[Path, output_option("A .msh, .vtu or other file.")] = Path("mesh.msh"),
    base: Annotated[
        str | None, typer.Option(help="Of a survey: an elevation, or a second survey.")
    ] = None,
    thickness: Annotated[
        str | None, typer.Option(help="Of a survey: a base parallel to it.")
    ] = None,
    unit: Annotated[str, typer.Option(help="The survey's unit of length.")] = "m",
    settings: Settings = None,
) -> None:
    """Mesh a survey, or write a case's mesh with its soils as regions."""
    from femrwu.case.sections import CaseSource
    from femrwu.mesh.formats.files import write_mesh
    from femrwu.soil.layout import soil_regions

    if Path(source).is_file() and Path(source).suffix.lower() != ".toml":
        if base is None and thickness is None:
            raise InputError("is a survey, so give --base or --thickness too.", file=source)
        keys = {
            "units": {"length": unit, "time": "d"},
            "time": {"end": 1},
            "mesh": {
                "kind": "transect",
                "survey": {"file": source},
                "base": base,
                "thickness": thickness,
            },
            "soils": {"soil": {"texture": "loam"}},
            "initial": {"head": 0},
        }
        model = femrwu.Model.from_keys(keys, changes(settings), CaseSource(Path.cwd()))
    else:
        if base is not None or thickness is not None or unit != "m":
            warn(
                f"{source} is a case, so --base, --thickness and --unit have no effect. Use --set."
            )
        model = load_case(source, settings)
    mesh = model.build_mesh()
    mesh.regions |= soil_regions(model.soils, mesh, model.units.scale)
    with replacing(output.parent) as stage:
        write_mesh(mesh, stage(output.name))
    print(
        f"Wrote {output}: {mesh.size:,} nodes, {len(mesh.cells):,} cells; "
        f"boundaries {', '.join(mesh.boundaries)}."
    )
    for line in mesh.thinned:
        print(f"Thinned: {line.describe(model.units.length)}.")
