"""Each formula goes back into its equation and its boundary conditions, by finite differences."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import erf, erfc

from femrwu import InputError, verify
from femrwu.soil import BrooksCorey, Gardner, VanGenuchten
from femrwu.verify.manufactured import manufactured_head, manufactured_sink

SOIL = Gardner(theta_r=0.06, theta_s=0.40, alpha=0.05, ks=24)
COARSE = Gardner(theta_r=0.02, theta_s=0.30, alpha=0.05, ks=200)
LOAM = VanGenuchten(theta_r=0.078, theta_s=0.43, alpha=0.036, n=1.56, ks=24.96)
AQUIFER = {"ks": 1.5, "spacing": 20, "radius": 0.05}


def slope(function, at, step):
    return (function(at + step) - function(at - step)) / (2 * step)


def fluxes(head, soil, x, z, t, step=0.01):
    """Darcy's, along x and upward."""
    along, up = slope(lambda x: head(x, z, t), x, step), slope(lambda z: head(x, z, t), z, step)
    return -soil.conductivity(head(x, z, t)) * np.array([along, up + 1])


def assert_richards(head, soil, x, z, t=np.inf, sink=0.0, radial=False, step=0.01, within=1e-4):
    """The terms of ∂θ/∂t + div q + S cancel at every point, to a share of their own sizes."""
    flux = partial(fluxes, head, soil, t=t, step=step)
    terms = np.broadcast_arrays(
        slope(lambda t: soil.theta(head(x, z, t)), t, 1e-3 * t) if t < np.inf else 0,
        slope(lambda x: flux(x=x, z=z)[0] * x**radial, x, step) / x**radial,
        slope(lambda z: flux(x=x, z=z)[1], z, step),
        sink,
    )
    assert (np.abs(np.sum(terms, axis=0)) < within * np.abs(terms).sum(axis=0)).all()


@pytest.mark.parametrize("flux", [5, -0.1])
def test_gardner_carries_the_same_flux_at_every_depth(flux):
    def head(x, z, t):
        return verify.gardner_head(z, SOIL, depth=80, flux=flux, bottom_head=-5)

    assert_allclose(-fluxes(head, SOIL, 0, np.linspace(-79, -1, 9), 0)[1], flux, rtol=1e-4)
    assert head(0, -80, 0) == pytest.approx(-5)


@pytest.mark.parametrize("decay", [np.inf, 15])
def test_gardner_loses_to_roots_what_lies_above(decay):
    def head(x, z, t):
        roots = {"transpiration": 0.8, "rooting_depth": 40, "decay_depth": decay}
        return verify.gardner_head(z, SOIL, depth=80, flux=0.3, **roots)

    z = np.array([-0.02, -10, -25, -39, -60])
    above = np.array([quad(lambda d: np.exp(-d / decay), 0, min(-end, 40))[0] for end in z])
    assert_allclose(-fluxes(head, SOIL, 0, z, 0)[1], 0.3 - 0.8 * above / above[-1], atol=1e-5)
    assert head(0, -80, 0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("soils", [[SOIL], [COARSE, SOIL], [SOIL, COARSE], [SOIL, COARSE, SOIL]])
def test_srivastava_yeh_solves_its_problem(soils):
    def head(x, z, t):
        layers = [(soil, 50) for soil in soils]
        return verify.srivastava_yeh_head(z, t, layers, initial_flux=2, flux=15, bottom_head=-10)

    for k, soil in enumerate(soils):
        assert_richards(head, soil, 1, -50 * k - np.array([5.0, 25, 45]), 0.6)
        inflow = fluxes(head, soil, 0, -50 * k - 2e-4, 0.6, 1e-4)[1]
        from_above = fluxes(head, soils[k - 1], 0, -50 * k + 2e-4, 0.6, 1e-4)[1] if k else -15
        assert inflow == pytest.approx(from_above, rel=1e-4)
        for t, flux in ((0, 2), (np.inf, 15)):
            assert fluxes(head, soil, 0, -50 * k - 20, t)[1] == pytest.approx(-flux, rel=1e-5)
    z = np.linspace(-50 * len(soils), -1, 20)
    assert_allclose(head(0, z, 1e-7), head(0, z, 0), atol=1e-8)
    assert_allclose(head(0, z, 1e3), head(0, z, np.inf), atol=1e-8)
    assert head(0, z[0], 0.6) == pytest.approx(-10)


def test_srivastava_yeh_is_accurate_in_the_deepest_column_it_accepts():
    """Before the front nears the bottom, a half-space's closed form holds (derived here)."""
    depth, t = np.linspace(0, 600, 61), 1.5
    speed = SOIL.ks / (SOIL.theta_s - SOIL.theta_r)
    a, w = SOIL.alpha * depth, np.sqrt(SOIL.alpha * speed * t)
    behind, ahead = (a - w**2) / (2 * w), (a + w**2) / (2 * w)
    response = erfc(behind) / 2 + w / np.sqrt(np.pi) * np.exp(-(behind**2))
    response -= (1 + a + w**2) * np.exp(a) * erfc(ahead) / 2
    before, after = (
        SOIL.conductivity(
            verify.srivastava_yeh_head(-depth, t, [(SOIL, 600)], initial_flux=2, flux=15)
        )
        for t in (0, t)
    )
    assert_allclose(after - before, 13 * response, atol=1e-6)


@pytest.mark.parametrize("sides", ["dry", "closed"])
def test_tracy_solves_its_problem_on_a_rectangle(sides):
    head = partial(verify.tracy_head, soil=SOIL, width=90, depth=60, dry_head=-70, sides=sides)
    x, z = np.meshgrid([10.0, 40, 75], [-5.0, -20, -40])
    for t in (0.15, np.inf):
        assert_richards(head, SOIL, x, z, t)
        assert_allclose(head(x, -60, t), -70)
        assert_allclose(head(x, 0, t), head(x, 0, 0))
        if sides == "dry":
            assert_allclose(head([0, 90], -20, t), -70)
        else:
            assert_allclose(head([1e-3, 90 - 1e-3], -20, t), head([0, 90], -20, t), atol=1e-6)
    assert_allclose(head(x, z, np.array([0, 1e-5])[:, None, None]), -70, atol=1e-8)


@pytest.mark.parametrize("alpha", [0.164, 0.328, 0.492])
@pytest.mark.parametrize(("sides", "kind"), [("dry", "specified_head"), ("closed", "no_flux")])
def test_tracy_agrees_with_gwassess(alpha, sides, kind):
    gwassess, side = pytest.importorskip("gwassess"), 15.24
    theirs = gwassess.TracyRichardsSolution2D(alpha, -side, side, 0.15, 0.45, 0.1)
    soil = Gardner(theta_r=0.15, theta_s=0.45, alpha=alpha, ks=0.1)
    for t in (1, 20, np.inf):
        for x, y in np.random.default_rng(0).uniform(0, side, (10, 2)):
            ours = verify.tracy_head(
                x, y - side, t, soil, width=side, depth=side, dry_head=-side, sides=sides
            )
            assert ours == pytest.approx(theirs.pressure_head_cartesian([x, y], t, kind), abs=1e-8)


def test_philip_matches_the_closed_form_for_a_gardner_soil():
    """There θ obeys the linear advection-diffusion equation, whose flux is integrated here."""
    speed = SOIL.ks / (SOIL.theta_s - SOIL.theta_r)
    initial, t = SOIL.conductivity(-60), np.array([0.001, 0.05, 0.3])
    w = np.sqrt(SOIL.alpha * speed * t) / 2
    shape = 2 * w**2 + (2 * w**2 + 1) * erf(w) + 2 * w * np.exp(-(w**2)) / np.sqrt(np.pi)
    exact = initial * t + (SOIL.theta_s - SOIL.theta(-60)) / SOIL.alpha * shape
    assert_allclose(verify.philip_infiltration(t, SOIL, initial_head=-60), exact, rtol=1e-5)


@pytest.mark.parametrize(
    ("soil", "surface_head"),
    [
        (LOAM, -10),
        (LOAM, 0),
        (LOAM, 3),
        (BrooksCorey(theta_r=0.04, theta_s=0.4, ks=20, alpha=0.07, n=0.4), 0),
    ],
)
def test_philip_profile_keeps_water_and_obeys_darcy(soil, surface_head):
    ends = {"initial_head": -200, "surface_head": surface_head}
    z, t, step = np.linspace(-40, 0, 40_001), 0.04, 4e-4

    def head(x, z, t):
        return verify.philip_head(z, t, soil, **ends)

    def gained(t, top):
        return np.trapezoid(soil.theta(head(0, z[z <= top], t)) - soil.theta(-200), z[z <= top])

    drainage = soil.conductivity(-200)
    entered = verify.philip_infiltration(t, soil, **ends)
    assert gained(t, 0) + drainage * t == pytest.approx(entered, rel=1e-5)
    for top in (-0.5, -1.5, -3):
        flux = -fluxes(head, soil, 0, top, t, 0.02)[1]
        assert slope(partial(gained, top=top), t, step) + drainage == pytest.approx(flux, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.3, np.inf])
def test_warrick_solves_its_problem(t):
    head = partial(verify.warrick_head, soil=SOIL, rate=500, initial_head=-100)
    r, z = np.meshgrid([3.0, 15, 30], [-4.0, -20, -45])
    assert_richards(head, SOIL, r, z, t, radial=True)
    background = SOIL.conductivity(-100)
    assert_allclose(-fluxes(head, SOIL, r[0] + 5, -2e-4, t, 1e-4)[1], background, rtol=1e-3)
    assert_allclose(head(r, z, 0), -100)

    # A small hemisphere stores next to nothing, so the emitter's water crosses it.
    angles, weights = np.polynomial.legendre.leggauss(12)
    sin, cos = np.sin((angles + 1) * np.pi / 4), np.cos((angles + 1) * np.pi / 4)
    along, up = fluxes(head, SOIL, 0.5 * sin, -0.5 * cos, t, 1e-4)
    through = (along * sin - (up + background) * cos) * 2 * np.pi * 0.5**2 * sin
    assert through @ weights * np.pi / 4 == pytest.approx(500, rel=1e-3)


def test_wooding_is_within_a_tenth_of_the_disc_and_meets_it_at_the_small_end():
    radii = np.array([1e-4, 0.1, 0.3, 1, 2, 5, 20]) / SOIL.alpha
    exact = [verify.disc_discharge(radius, SOIL, head=-5) for radius in radii]
    ratios = verify.wooding_discharge(radii, SOIL, head=-5) / exact
    assert ratios[0] == pytest.approx(1, abs=1e-3)
    assert ((ratios > 0.9) & (ratios < 1)).all(), ratios


def test_theis_solves_its_problem():
    drawdown = partial(verify.theis_drawdown, rate=500, transmissivity=50, storativity=1e-3)

    def inflow(r):
        return -2 * np.pi * r * 50 * slope(lambda r: drawdown(r, 0.1), r, 1e-4 * r)

    r = np.array([10.0, 50, 200])
    released = 2 * np.pi * r * 1e-3 * slope(lambda t: drawdown(r, t), 0.1, 1e-5)
    assert_allclose(-slope(inflow, r, 0.01), released, rtol=1e-4)
    assert inflow(0.01) == pytest.approx(500)
    assert not drawdown(r, 0).any()


def test_dupuit_solves_its_problem():
    height = partial(verify.dupuit_height, recharge=0.01, ks=2, length=100, left=3, right=5)
    x = np.array([5.0, 40, 90])
    gain = slope(lambda x: -2 * height(x) * slope(height, x, 0.01), x, 0.01)
    assert_allclose(gain, 0.01, rtol=1e-5)
    assert_allclose(height([0, 100]), [3, 5])


def image_potential(x, z, spacing, levels, signs):
    """Of rows of unit sinks, each at x = 0, ± spacing, …; harmonic by construction."""
    angle = np.pi * (x + 1j * (z - levels)) / spacing
    return signs @ np.log(np.abs(2 * np.sin(angle))) / (2 * np.pi)


@pytest.mark.parametrize("below", [1, 4, 15])
def test_kirkham_height_equals_a_sum_of_images(below):
    """Mirrors close the base and the drains' level, where even recharge adds no head difference."""
    levels, signs = 2 * below * np.arange(-90 // below, 90 // below + 1), 2
    midway, pipe = (
        image_potential(x, 0, 20, levels, np.full(len(levels), signs)) for x in (10, 0.05)
    )
    height = verify.kirkham_height(0.01, depth_below=below, **AQUIFER)
    assert height == pytest.approx(0.01 * 20 / 1.5 * (midway - pipe), rel=1e-3)


def test_kirkham_discharge_equals_a_sum_of_images():
    """The surface mirrors with a change of sign, and the base without."""
    turns = np.arange(-40, 41)
    levels, signs = np.append(6 * turns - 1, 6 * turns + 1), np.append(*[(-1.0) ** turns] * 2)
    signs[len(turns) :] *= -1
    surface, pipe = (image_potential(0.05, z, 20, levels, signs) for z in (0, -1))
    surface_far = image_potential(7, 0, 20, levels, signs)
    assert surface == pytest.approx(surface_far, abs=1e-9)
    # The last rows leave a uniform flow, which must not cross the base.
    leak = slope(lambda z: image_potential(7, z, 20, levels, signs), -3, 1e-4)
    discharge = verify.kirkham_discharge(depth=1, depth_below=2, pond=0.1, **AQUIFER)
    assert discharge == pytest.approx(1.5 * 1.1 / (surface - pipe - leak), rel=1e-3)


def test_hooghoudt_becomes_dupuit_over_a_shallow_base():
    """With πr = D, the resistance of the flow toward the pipe vanishes."""
    sizes = {"ks": 1.5, "spacing": 60, "radius": 1 / np.pi, "depth_below": 1}
    dupuit = verify.dupuit_height(30, recharge=0.005, ks=1.5, length=60, left=1, right=1)
    assert verify.hooghoudt_height(0.005, **sizes) == pytest.approx(dupuit - 1, rel=1e-6)


@pytest.mark.parametrize("tilt", [0, 0.7, -1.5])
def test_manufactured_sink_balances_the_flow_and_is_positive(tilt):
    shape = {"slope": tilt, "length": 50}
    x, depth = np.meshgrid(np.linspace(1, 630, 25), [1.0, 30, 100])
    z = tilt * x - depth
    sink = manufactured_sink(x, z, LOAM, **shape)
    assert_richards(lambda x, z, t: manufactured_head(x, z, **shape), LOAM, x, z, sink=sink)
    assert sink.min() > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: verify.gardner_head(-1, LOAM, depth=80, flux=1), "soil must be an isotropic"),
        (lambda: verify.gardner_head(10, SOIL, depth=80, flux=1), "z is 10.*points up"),
        (lambda: verify.gardner_head(0, SOIL, depth=80, flux=30), "flux saturates"),
        (lambda: verify.gardner_head(0, SOIL, depth=80, flux=-5), "more water than the soil"),
        (lambda: verify.gardner_head(0, SOIL, depth=-80, flux=1), "depth is -80"),
        (lambda: verify.srivastava_yeh_head(0, 1, [], initial_flux=1, flux=2), "same alpha"),
        (
            lambda: verify.srivastava_yeh_head(0, 1, [(SOIL, 900)], initial_flux=1, flux=2),
            "alpha · depth = 45",
        ),
        (lambda: verify.tracy_head(0, 0, 1e-15, SOIL, width=9, depth=9, dry_head=-9), "too early"),
        (lambda: verify.philip_infiltration(5, LOAM, initial_head=-200), "t is 5"),
        (lambda: verify.philip_coefficients(LOAM, initial_head=0), "initial_head is 0"),
        (lambda: verify.warrick_head(0, 0, 1, SOIL, rate=500), "rate saturates"),
        (lambda: verify.kirkham_height(0.01, depth_below=0.05, **AQUIFER), "radius is 0.05"),
    ],
)
def test_a_solution_is_refused_where_it_does_not_hold(call, message):
    with pytest.raises(InputError, match=message):
        call()


PLANE = {"rain": 5.5e-6, "length": 400, "slope": 0.0005, "manning": 0.01986}


def test_the_kinematic_wave_carries_off_all_the_rain():
    t = np.append(0, np.geomspace(1, 1e8, 20001))
    outflow = verify.kinematic_discharge(t, duration=12000, **PLANE)
    assert np.trapezoid(outflow, t) == pytest.approx(5.5e-6 * 12000 * 400, rel=1e-5)
    with pytest.raises(InputError, match="duration"):
        verify.kinematic_discharge(t, duration=4000, **PLANE)


@pytest.mark.slow
@pytest.mark.parametrize("outlet", ["normal", "critical"])
def test_a_steady_sheet_carries_the_rain_from_above_it(outlet):
    x = np.linspace(20, 398, 40)
    below, depth, above = (
        verify.sheet_flow_depth(x + h, outlet=outlet, **PLANE) for h in (-0.01, 0, 0.01)
    )
    flow = depth ** (5 / 3) * np.sqrt(0.0005 - (above - below) / 0.02) / 0.01986
    assert flow == pytest.approx(5.5e-6 * x, rel=1e-4)
