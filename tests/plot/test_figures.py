"""What each figure shows, read back from its artists."""

import subprocess
import sys
from copy import copy
from itertools import combinations

import numpy as np
import pandas
import pytest
from cases import GRASS, column
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.contour import ContourSet
from matplotlib.quiver import Quiver
from matplotlib.text import Text
from PIL import Image

import femrwu
from femrwu import plot
from femrwu.plot import style
from femrwu.plot.fields.bands import Bands
from femrwu.plot.pages.gallery import gallery


def marked(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def legends(figure):
    boxes = figure.legends + [axes.get_legend() for axes in figure.axes if axes.get_legend()]
    return [text.get_text() for box in boxes for text in box.get_texts()]


def heights(bars):
    return np.unique(bars.get_paths()[0].vertices[:, 1].round(9))


def test_a_section_has_its_water_table_where_the_well_reads_it(result):
    figure = plot.section(result, time="2020-06-03")
    (contour,) = marked(figure, "water-table")
    x, z = contour.get_paths()[0].vertices.T
    level = np.interp(1000, np.sort(x), z[x.argsort()])
    assert level == pytest.approx(result.observations["=W1"]["2020-06-03"], abs=1e-3)
    axes = figure.axes[0]
    assert axes.get_title("left") == "2020-06-03"
    assert axes.get_aspect() == 10
    assert axes.get_xlabel() == "Distance (cm); vertical exaggeration 10×"
    assert axes.child_axes[0].get_ylabel() == "Water content (cm³/cm³)"


def test_arrows_follow_the_flow_as_it_is_drawn(result):
    def arrows(exaggeration):
        (quiver,) = plot.section(result, time=0, exaggeration=exaggeration).findobj(Quiver)
        below = (quiver.Y < -90 + quiver.X / 50) & (quiver.X > 400)
        return quiver.U[below], quiver.V[below]

    # At the start, pressure is hydrostatic under a water table that rises to the right.
    across, up = arrows(10)
    assert len(across) > 10 and (across < 0).all() and np.abs(up).max() < 1e-6

    fields = result.fields.copy(deep=True)
    fields["flux_x"][:], fields["flux_z"][:] = 1, -0.2
    tilted = copy(result)
    tilted.fields = fields
    (quiver,) = plot.section(tilted, exaggeration=5).findobj(Quiver)
    np.testing.assert_allclose(quiver.V / quiver.U, -1)


def test_still_water_has_no_arrows_and_a_flooded_surface_is_the_water_table():
    mesh = {"kind": "rectangle", "width": 100, "depth": 100, "size": 20, "axisymmetric": True}
    figure = plot.section(column(mesh=mesh, boundaries={}, initial={"water_table_depth": 0}))
    assert not figure.findobj(Quiver)
    (surface,) = marked(figure, "water-table")
    assert not np.array(surface.get_segments())[..., 1].any()
    assert figure.axes[0].get_xlabel() == "Radius (cm)"


@pytest.mark.slow
@pytest.mark.parametrize("field", ["total_head", "conductivity", "flux_x"])
def test_the_colours_span_the_field(result, field):
    fields = result.fields.isel(time=-1)
    values = fields["head"] + fields["z"] if field == "total_head" else fields[field]
    values = 10 * values if field == "flux_x" else values  # from cm/d to mm/d
    levels = plot.section(result, field, arrows=False).findobj(ContourSet)[0].levels
    assert levels[0] <= values.min() < levels[1] and levels[-2] < values.max() <= levels[-1]


def test_one_very_dry_node_does_not_flatten_the_rest():
    heads = np.append(np.linspace(-3, -0.2, 99), -150)
    assert len(set(np.digitize(heads[:-1], Bands.of("head", heads).levels))) >= 4
    for constant in (0.0, -100.0):
        assert (np.diff(Bands.of("head", np.full(5, constant)).levels) > 0).all()


def test_a_column_gives_profiles(drained):
    figure = plot.section(drained, "head")
    assert legends(figure) == ["5 d", "6 d", "7 d", "8 d", "9 d", "water table"]
    levels = [mark.get_ydata()[0] for mark in marked(figure, "water-table")]
    np.testing.assert_allclose(levels, drained.observations["well"], atol=1e-3)
    (line, _) = plot.section(drained, "theta", "7.2").axes[0].lines
    order = np.argsort(-drained.fields["z"].values)
    np.testing.assert_allclose(line.get_xdata(), drained.fields["theta"][2, order])


def test_depth_against_time_follows_the_water_table(drained):
    figure = plot.depth_time(drained, depth=90)
    times, depths = marked(figure, "water-table")[0].get_paths()[0].vertices.T
    found = [depths[times == time][0] for time in drained.observations.index]
    np.testing.assert_allclose(found, -drained.observations["well"], atol=1e-3)
    assert figure.axes[0].get_ylim() == (90, 0)
    assert figure.axes[0].get_xlabel() == "Time (d)"


def test_the_mesh_shows_what_lies_where(folder):
    figure = plot.mesh(folder)
    top, below, grass, tree = (
        np.vstack([path.vertices for path in shapes.get_paths()])
        for shapes in figure.axes[0].findobj(PolyCollection)
    )
    assert (top[:, 1].min(), below[:, 1].max()) == (-30, -30)
    assert (grass[:, 0].max(), grass[:, 1].min(), tree[:, 1].min()) == (800, -50, -40)
    _, left = [c for c in figure.axes[0].collections if isinstance(c, LineCollection)]
    assert not np.array(left.get_segments())[..., 0].any()
    assert {"_top", "roots of tree", "left: seepage", "well", "head sensor"} < set(legends(figure))
    assert [(note.get_text(), note.xy) for note in figure.axes[0].texts] == [
        ("=W1", (1000, 0)),
        ("_h", (400, -20)),
    ]


def test_hydrographs_stand_under_the_rain_with_measurements(result, tmp_path):
    (tmp_path / "m.csv").write_text("date,'=W1,other\n2020-06-02,-71,1\n2021-01-01,-5,1\n")
    with pytest.warns(femrwu.InputWarning) as given:
        figure = plot.hydrographs(result, tmp_path / "m.csv")
    assert "outside the run" in str(given[0].message) and '"other"' in str(given[1].message)
    rain, well, sensor = figure.axes
    assert heights(rain.collections[0]).tolist() == [0, 20] and rain.yaxis_inverted()
    assert np.array_equal(marked(well, "=W1")[0].get_ydata(), result.observations["=W1"])
    assert marked(well, "measured")[0].get_ydata().tolist() == [-71]
    assert sensor.get_ylabel() == "Pressure head\n(cm)" and not marked(sensor, "measured")
    figure = plot.hydrographs(result, result.observations + 1, names=["_h"])
    np.testing.assert_allclose(
        marked(figure, "measured")[0].get_ydata(), result.observations["_h"] + 1
    )


def test_uptake_is_a_rate_for_each_zone(result):
    figure = plot.uptake(result)
    assert heights(marked(figure, "potential_transpiration_tree")[0]).tolist() == [0, 4]
    daily = 10 * result.balance["transpiration_<b>grass"].diff().dropna()
    assert daily.min() < 3.9
    assert set(heights(marked(figure, "transpiration_<b>grass")[0])) == {0, *daily.round(9)}


def test_the_lines_of_the_balance_close(result):
    ends = {line.get_gid(): line.get_ydata()[-1] for line in plot.balance(result).axes[0].lines}
    assert ends.pop("rain") == pytest.approx(20)
    assert len(ends) >= 3 and sum(ends.values()) == pytest.approx(20, abs=1e-4)


def test_curves_are_those_of_the_case(slope, folder):
    retention, conductivity, stress, roots = plot.curves(folder).axes
    suction, theta = retention.lines[0].get_data()
    np.testing.assert_allclose(theta, slope.soils["_top"].theta(-suction))
    assert conductivity.lines[1].get_ydata()[0] == pytest.approx(slope.soils["$a^$"].ks, rel=0.1)
    high, low = (line.get_xdata()[line.get_ydata() == 1][[0, -1]] for line in stress.lines[:2])
    assert (high.tolist(), low.tolist()) == ([25, 200], [25, 800])
    assert roots.lines[1].get_xdata()[0] == pytest.approx(2 / 40)


def test_roots_given_by_node_keep_their_shape():
    by_node = {"depth": [0, 50], "values": [1, 0]}
    model = column(vegetation={"grass": GRASS | {"roots": {"depth": 50, "by_node": by_node}}})
    density, depths = plot.curves(model).axes[3].lines[0].get_data()
    assert np.interp([10, 40], depths, density) == pytest.approx([0.032, 0.008], rel=0.1)


@pytest.mark.slow
def test_nothing_overlaps_or_is_cut_off(result):
    for name, _, figure in gallery(result):
        figure.draw_without_rendering()
        parts = [*figure.texts, *figure.legends]
        for axes in [*figure.axes, *(bar for own in figure.axes for bar in own.child_axes)]:
            titles = [c for c in axes.get_children() if type(c) is Text and c.get_text()]
            labels = [axis.label for axis in (axes.xaxis, axes.yaxis) if axis.label.get_text()]
            parts += [axes.patch, *titles, *labels, *filter(None, [axes.get_legend()])]
        boxes = [part.get_window_extent().padded(-1) for part in parts]
        for part, box in zip(parts, boxes, strict=True):
            assert figure.bbox.count_contains(box.corners()) == 4, (name, part)
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), name


@pytest.mark.slow
def test_names_are_drawn_as_they_were_typed(result, tmp_path):
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        style.save(plot.mesh(result), tmp_path / "mesh.svg")
    text = (tmp_path / "mesh.svg").read_text("utf-8")
    for name in (">_top<", ">$a^$<", ">From $5 to $6 &lt;script&gt;"):
        assert name in text


@pytest.mark.slow
@pytest.mark.parametrize("source", ["result", "drained"])
def test_an_animation_moves_on_fixed_axes(source, request, tmp_path):
    plot.animate(request.getfixturevalue(source), tmp_path / "a.gif", frames=3, seconds=3)
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (3, 1000)
        first = np.asarray(gif.convert("L"), int)
        gif.seek(2)
        changed = np.abs(np.asarray(gif.convert("L"), int) - first) > 30
    assert changed.mean() > 0.002
    assert not changed[-40:].any() and not changed[:, :50].any()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plot.section(r, "thetta"), 'Did you mean "theta"'),
        (lambda r: plot.section(r, time="2021-01-01"), "goes from 2020-06-01 to 2020-06-05"),
        (lambda r: plot.section(r, exaggeration=0), "exaggeration is 0"),
        (lambda r: plot.mesh(r, x=(3000, 4000)), "x must be a rising range within 0 to 2000"),
        (lambda r: plot.mesh(column(), z=(-5, -5)), "z must be a rising range within -100 to 0"),
        (lambda r: plot.section(column(), z=(-50, -10), by_depth=True), "within 0 to 100"),
        (lambda r: plot.depth_time(r, x=-1), "outside the mesh"),
        (lambda r: plot.hydrographs(r, names=["W9"]), "not observed"),
        (lambda r: plot.hydrographs(r, pandas.DataFrame({"t": [1], "_h": [2]})), "must have dates"),
        (lambda r: plot.hydrographs(r, r.balance), "no column named after an observation"),
        (lambda r: plot.animate(r, "a.mp4"), "must end in .gif"),
        (lambda r: plot.balance(column()), "Run the case first"),
        (lambda r: plot.section(column(), time="2020-01-01"), "times are numbers"),
        (lambda r: plot.uptake(column().run()), "has no plants"),
    ],
)
def test_what_cannot_be_drawn_is_refused(result, draw, message):
    with pytest.raises(femrwu.InputError, match=message):
        draw(result)


def test_a_column_says_that_it_has_no_width(drained):
    with pytest.warns(femrwu.InputWarning, match="no width"):
        plot.section(drained, x=(0, 1))


def test_matplotlib_loads_on_first_use():
    code = (
        "import sys, femrwu.plot, femrwu.cli.commands.plot; sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
