"""The assembled matrices, against scikit-fem's."""

import numpy as np
import pytest
import skfem
from cases import LOAM, MESHES, column
from skfem.helpers import dot, grad, mul

import femrwu

SLOPE = {"kind": "transect", "survey": [[10, 0], [200, 90], [500, 120]], "thickness": 100}
PLANS = {
    "file": {"kind": "file", "path": MESHES / "orchard.msh"},
    "rectangle": {"kind": "rectangle", "width": 80, "depth": 50, "size": 10, "spacing": 10},
    "obtuse layers": SLOPE | {"spacing": 50, "size": 20},
}


@pytest.mark.slow
@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("axisymmetric", [False, True])
@pytest.mark.parametrize(("anisotropy", "angle"), [(1, 0), (4, 30)])
def test_stiffness_and_mass_are_galerkins(plan, axisymmetric, anisotropy, angle):
    upper = LOAM | {"ks": 7, "anisotropy": anisotropy, "angle": angle}
    model = column(
        mesh=PLANS[plan] | {"axisymmetric": axisymmetric},
        soils={
            "upper": upper | {"x": [-np.inf, 1.5 if plan == "file" else 40]},
            "rest": LOAM | {"ks": 2},
        },
        boundaries={},
    )
    simulation = femrwu.Simulation(model)
    mesh = simulation.mesh

    turn = np.radians(angle)
    rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    is_upper = mesh.x[mesh.cells].mean(axis=1) <= model.soils["upper"].x[1]
    tensors = np.where(
        is_upper,
        (7 * rotation @ np.diag([anisotropy, 1]) @ rotation.T)[..., None],
        2 * np.eye(2)[..., None],
    )[..., None]

    def ring(w):
        return 2 * np.pi * w.x[0] if axisymmetric else 1

    basis = skfem.Basis(
        skfem.MeshTri(np.array([mesh.x, mesh.z]), mesh.cells.T), skfem.ElementTriP1()
    )
    stiffness = skfem.BilinearForm(lambda u, v, w: dot(mul(tensors, grad(u)), grad(v)) * ring(w))
    expected = stiffness.assemble(basis).toarray()
    assert simulation.stiffness(saturated=True).toarray() == pytest.approx(
        expected, abs=1e-11 * expected.max()
    )
    volumes = skfem.LinearForm(lambda v, w: v * ring(w)).assemble(basis)
    assert simulation.mass().diagonal() == pytest.approx(volumes, rel=1e-10)


def test_a_columns_stiffness_is_k_over_length():
    model = column(mesh={"kind": "column", "depths": [0, 2, 6]})
    k = model.soils["soil"].conductivity(-100)
    expected = k * np.array([[0.5, -0.5, 0], [-0.5, 0.75, -0.25], [0, -0.25, 0.25]])
    assert femrwu.Simulation(model).stiffness().toarray() == pytest.approx(expected, rel=1e-6)
