import gzip
import subprocess
import sys

import meshio
import numpy as np
import pytest
from cases import CLAY, LOAM, MESHES, column, totals

import femrwu
from femrwu.mesh.formats.files import read_mesh, write_mesh

VARIANTS = {
    "msh22 text": "Mesh.MshFileVersion = 2.2;",
    "msh22 binary": "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;",
    "msh41 binary": "Mesh.Binary = 1;",
    "save all": "Mesh.SaveAll = 1;",
    "save all binary": "Mesh.SaveAll = 1; Mesh.Binary = 1;",
    "parametric": "Mesh.SaveParametric = 1;",
    "clockwise": "ReverseMesh Surface{1};",
    "six nodes": "Mesh.ElementOrder = 2;",
    "quadrilaterals": "Recombine Surface{2};",
    "nine nodes": "Recombine Surface{2}; Mesh.ElementOrder = 2;",
}


@pytest.fixture(scope="module")
def variants(tmp_path_factory):
    """tile-drain.geo has a hole, a circle's centre, and edges in two groups."""
    folder = tmp_path_factory.mktemp("variants")
    for name, options in (VARIANTS | {"plain": ""}).items():
        if name in SQUARES:
            (folder / f"square {name}.geo").write_text(SQUARE + options + "\n", "utf-8")
        (folder / f"{name}.geo").write_text(
            (MESHES / "tile-drain.geo").read_text() + options + "\n"
        )
    script = """if True:
        import gmsh, pathlib
        for source in pathlib.Path().glob("*.geo"):
            gmsh.initialize()
            gmsh.open(str(source))
            gmsh.model.mesh.generate(2)
            gmsh.write(source.stem + ".msh")
            gmsh.finalize()
    """
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True)
    return folder


def drained(path):
    return totals(
        column(
            units={"length": "m", "time": "d"},
            time={"end": 1, "output_every": 1},
            mesh={"kind": "file", "path": path},
            soils={"topsoil": CLAY, "subsoil": LOAM},
            weather={"rain": "5 mm/d"},
            boundaries={"top": {"kind": "atmosphere"}, "drain": {"kind": "seepage"}},
            initial={"water_table_depth": 0.5},
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.gmsh
def test_every_way_of_saving_gives_the_same_model(variants, name):
    twin = "quadrilaterals" if name == "nine nodes" else "plain"
    mesh, plain = read_mesh(variants / f"{name}.msh"), read_mesh(variants / "plain.msh")
    assert set(mesh.regions) == {"topsoil", "subsoil"}
    assert set(mesh.boundaries) == set(plain.boundaries) >= {"top", "drain", "outline", "left"}
    if name != "quadrilaterals":  # Gmsh places their nodes differently
        expected = drained(variants / f"{twin}.msh")
        assert drained(variants / f"{name}.msh") == pytest.approx(expected, rel=1e-6)


@pytest.mark.gmsh
def test_halved_quadrilaterals_fill_the_section_and_carry_a_uniform_flow_exactly(variants):
    mesh = read_mesh(variants / "quadrilaterals.msh")
    simulation = femrwu.Simulation(column(mesh=mesh, boundaries={}))
    assert 20 - simulation.mass().sum() == pytest.approx(np.pi * 0.05**2, rel=0.05)
    outflows = simulation.stiffness(saturated=True) @ (2 * mesh.x - mesh.z)
    assert np.delete(outflows, mesh.outline.ravel()) == pytest.approx(0, abs=1e-10)


def test_a_section_may_be_drawn_in_x_z(tmp_path):
    data = meshio.gmsh.read(MESHES / "tile-drain.msh")
    data.points = data.points[:, [0, 2, 1]]
    meshio.write(tmp_path / "turned.msh", data, "gmsh22")
    assert drained(tmp_path / "turned.msh") == pytest.approx(
        drained(MESHES / "tile-drain.msh"), rel=1e-9
    )


def test_the_hole_holds_no_soil():
    mesh = read_mesh(MESHES / "tile-drain.msh")
    volume = femrwu.Simulation(column(mesh=mesh, boundaries={})).mass().sum()
    assert 20 - volume == pytest.approx(np.pi * 0.05**2, rel=0.05)


@pytest.mark.parametrize("name", ["lithia", "orchard", "tile-drain"])
def test_written_meshes_keep_their_groups(name, tmp_path):
    mesh = read_mesh(MESHES / f"{name}.msh")
    write_mesh(mesh, tmp_path / "copy.msh")
    copy = read_mesh(tmp_path / "copy.msh")
    assert np.array_equal([copy.x, copy.z], [mesh.x, mesh.z])
    for groups, copies in ((mesh.regions, copy.regions), (mesh.boundaries, copy.boundaries)):
        assert {key: set(ids.ravel()) for key, ids in copies.items()} == {
            key: set(ids.ravel()) for key, ids in groups.items()
        }


def test_a_file_that_is_no_mesh_is_refused(tmp_path):
    for name in ("notes.msh", "notes.vtu", "notes.txt"):
        (tmp_path / name).write_text("not a mesh\n")
        with pytest.raises(femrwu.InputError, match=f"{name}: is no mesh"):
            read_mesh(tmp_path / name)


def test_a_missing_boundary_is_refused_with_the_valid_names():
    with pytest.raises(femrwu.InputError, match=r'boundaries\.creak.*Did you mean "creek".*top'):
        column(
            mesh={"kind": "file", "path": MESHES / "lithia.msh"},
            boundaries={"creak": {"kind": "seepage"}},
        ).run()


SQUARE = """
Point(1)={0,0,0,.5}; Point(2)={1,0,0,.5}; Point(3)={2,0,0,.5}; Point(4)={2,-1,0,.5}; Point(5)={0,-1,0,.5};
Line(1)={1,2}; Line(2)={2,3}; Line(3)={3,4}; Line(4)={4,5}; Line(5)={5,1};
Curve Loop(1)={1:5}; Plane Surface(1)={1};
Physical Curve("top", 1)={-1}; Physical Surface("top", 1)={1};
Physical Curve(11)={1,2}; Physical Surface(21)={1}; Physical Point("corner é")={4};
"""
SQUARES = ["msh22 text", "msh22 binary", "msh41 binary", "save all", "parametric", "plain"]


@pytest.mark.parametrize("name", SQUARES)
@pytest.mark.gmsh
def test_groups_may_share_a_name_or_have_only_a_number(variants, name, tmp_path):
    mesh = read_mesh(variants / f"square {name}.msh")
    write_mesh(mesh, tmp_path / "copy.msh")
    for read in (mesh, read_mesh(tmp_path / "copy.msh")):
        widths = {key: np.ptp(read.x[read.boundaries[key]]) for key in ("top", "11", "corner é")}
        assert widths == {"top": 1, "11": 2, "corner é": 0}
        assert {key: len(ids) for key, ids in read.regions.items()} == dict.fromkeys(
            ["top", "21"], len(read.cells)
        )


@pytest.mark.parametrize("name", ["plain", "msh41 binary"])
@pytest.mark.gmsh
def test_a_mesh_that_was_cut_short_is_refused(variants, name, tmp_path):
    (tmp_path / "half.msh").write_bytes((variants / f"{name}.msh").read_bytes()[:-500])
    with pytest.raises(femrwu.InputError, match=r"half\.msh: is no mesh"):
        read_mesh(tmp_path / "half.msh")


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("old.msh", b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3000000\n"),
        ("text.msh", b"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 3000000 1 3000000\n"),
        (
            "binary.msh",
            b"$MeshFormat\n4.1 1 8\n\1\0\0\0\n$EndMeshFormat\n$Nodes\n"
            + np.array([1, 3e6, 1, 3e6], "u8").tobytes(),
        ),
        ("a.vtu", b'<VTKFile><UnstructuredGrid><Piece NumberOfPoints="3000000">'),
        ("a.vtk", b"DATASET UNSTRUCTURED_GRID\nPOINTS 3000000 double\n"),
        ("a.ply", b"ply\nformat ascii 1.0\nelement vertex 3000000\n"),
        ("a.vol.gz", gzip.compress(b"\n" * 7_000_000)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_too_many_nodes_are_refused_before_they_are_read(name, start, tmp_path):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(femrwu.InputError, match=f"^{name}: .* nodes.*coarser.*FEMRWU_MAX_NODES"):
        read_mesh(tmp_path / name)


@pytest.mark.parametrize("suffix", ["msh", "vtu", "inp", "obj"])
def test_the_limit_on_nodes_is_that_of_the_environment(suffix, tmp_path, monkeypatch):
    mesh, path = read_mesh(MESHES / "orchard.msh"), tmp_path / f"orchard.{suffix}"
    points = np.column_stack([mesh.x, mesh.z, 0 * mesh.x])
    keys = {"file_format": "gmsh"} if suffix == "msh" else {}
    meshio.write_points_cells(path, points, [("triangle", mesh.cells)], **keys)
    monkeypatch.setenv("FEMRWU_MAX_NODES", str(mesh.size))
    assert read_mesh(path).size == mesh.size
    monkeypatch.setenv("FEMRWU_MAX_NODES", str(mesh.size - 1))
    with pytest.raises(femrwu.InputError, match="FEMRWU_MAX_NODES"):
        read_mesh(path)


def test_a_mesh_stays_axisymmetric_when_it_is_refined_and_saved(tmp_path):
    ring = column(mesh={"kind": "rectangle", "width": 9, "depth": 9, "axisymmetric": True})
    model = column(mesh={"kind": "file", "path": ring.build_mesh(), "fineness": 2})
    femrwu.io.save_case(model, tmp_path / "case.toml")
    for own in (model, femrwu.load(tmp_path)):
        assert own.build_mesh().plan_area == pytest.approx(np.pi * 81)


@pytest.mark.filterwarnings("ignore::femrwu.InputWarning")
def test_each_suffix_is_written_or_refused_with_a_repair(tmp_path):
    mesh, refused = read_mesh(MESHES / "tile-drain.msh"), []
    for suffix in meshio.extension_to_filetypes:
        try:
            write_mesh(mesh, tmp_path / f"mesh{suffix}")
        except femrwu.InputError as error:
            assert "use .msh" in error.problem.lower()
            refused.append(suffix)
    assert refused and not {".msh", ".vtu"} & set(refused)


def test_a_format_that_loses_the_groups_names_says_so(tmp_path):
    with pytest.warns(femrwu.InputWarning, match=r"use \.msh"):
        write_mesh(read_mesh(MESHES / "tile-drain.msh"), tmp_path / "mesh.vtu")


def test_a_format_that_needs_a_library_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "a.xdmf").write_text(
        '<Xdmf Version="3.0"><Domain><Grid><Geometry GeometryType="XY">'
        '<DataItem DataType="Float" Dimensions="3 2" Format="HDF" Precision="8">a.h5:/x</DataItem>'
        "</Geometry></Grid></Domain></Xdmf>"
    )
    with pytest.raises(femrwu.InputError, match="pip install h5py"):
        read_mesh(tmp_path / "a.xdmf")
