"""Water and snow on the ground, and sections by depth."""

import json
from copy import copy

import numpy as np
import pytest
from cases import column
from matplotlib.quiver import Quiver
from PIL import Image

import femrwu
from femrwu import plot
from femrwu.plot import style
from femrwu.plot.pages.gallery import gallery

DITCH = [[0, 300], [800, 260], [800, 160], [1000, 160], [1000, 240], [2000, 320]]
VALLEY = [[0, 300], [1000, 200], [2000, 300]]
SKY = {"kind": "atmosphere"}
SNOW = {"rain": 2, "snow": {"tmean": -5}}


def transect(survey, **sections):
    mesh = {"kind": "transect", "survey": survey, "base": 0, "spacing": 130}
    mesh |= {"size": 40, "surface_size": 10}
    defaults = {"mesh": mesh, "time": {"end": 2, "output_every": 1}}
    return column(**defaults | sections)


def flooded(survey, level, top=None, **sections):
    boundaries = {"top": top or {"kind": "stream", "stage": level}}
    return transect(survey, boundaries=boundaries, initial={"water_table": level}, **sections)


def marked(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def drawn(figure, gid):
    """The points of these artists, as they lie on the axes."""
    figure.draw_without_rendering()
    points = [
        artist.get_transform().transform_path(path).vertices
        for artist in marked(figure, gid)
        for path in artist.get_paths()
    ]
    return figure.axes[0].transData.inverted().transform(np.vstack(points)).T


@pytest.mark.slow
@pytest.mark.parametrize(
    ("survey", "level", "shores"), [(VALLEY, 233, (670, 1330)), (DITCH, 203, (800, 1000))]
)
@pytest.mark.parametrize("top", [None, SKY | {"manning": 0.03}, SKY | {"max_ponding": 100}])
def test_water_lies_level_and_ends_at_the_ground(survey, level, shores, top):
    x, z = drawn(plot.section(flooded(survey, level, top)), "surface-water")
    assert (x.min(), x.max()) == pytest.approx(shores)
    assert z.max() == pytest.approx(level) and z.min() == pytest.approx(np.min(survey, 0)[1])


@pytest.mark.slow
@pytest.mark.parametrize("top", [{"kind": "total-head", "value": 233}, SKY | {"max_head": 100}])
def test_a_head_that_stores_nothing_is_no_water(top):
    assert not marked(plot.section(flooded(VALLEY, 233, top)), "surface-water")


def test_the_frame_holds_water_that_covers_all():
    figure = plot.section(flooded(VALLEY, 380))
    assert figure.axes[0].get_ylim()[1] > 380
    assert "surface water (up to 1,800 mm)" in [t.get_text() for t in figure.legends[0].get_texts()]


@pytest.mark.slow
def test_a_thin_sheet_can_be_seen_and_goes_when_it_has_drained():
    result = femrwu.load(femrwu.examples.path("hillslope-storm")).run()
    figure = plot.section(result, time=10, arrows=False)
    figure.canvas.draw()
    across, up = figure.axes[0].transData.transform((10, 1.5)).round().astype(int)
    above = np.asarray(figure.canvas.buffer_rgba())[::-1][up : up + 10, across, :3]
    assert (above == tuple(bytes.fromhex(style.WATER[1:]))).all(axis=1).sum() >= 2
    assert not marked(plot.section(result), "surface-water")


def test_results_that_do_not_say_what_stores_water_show_their_ponds():
    result = copy(flooded(VALLEY, 233, SKY | {"max_ponding": 100}).run())
    attributes = result.fields["layout"].attrs
    nodes = json.loads(attributes["boundaries"])["top"]["nodes"]
    attributes["boundaries"] = json.dumps({"top": SKY | {"nodes": nodes}})
    assert drawn(plot.section(result), "surface-water")[1].max() == pytest.approx(233, abs=0.1)


@pytest.mark.slow
def test_snow_lies_on_the_atmosphere_and_its_title_gives_its_own_depth():
    result = transect(VALLEY, weather=SNOW, boundaries={"top": SKY | {"x": [0, 1000]}}).run()
    figure = plot.section(result)
    assert figure.axes[0].get_title("left") == "2 d; snow: 40 mm of water"
    x, z = drawn(figure, "snow")
    assert x.max() == pytest.approx(1000) and 305 < z.max() < figure.axes[0].get_ylim()[1]
    assert not marked(plot.section(result, time=0), "snow")


@pytest.mark.parametrize(("by_depth", "level"), [(False, 6), (True, -6)])
def test_a_profile_stands_under_its_pond_and_its_snow(by_depth, level):
    keys = {"boundaries": {"top": SKY | {"max_ponding": 10}}, "initial": {"water_table": 6}}
    figure = plot.section(column(weather=SNOW, **keys).run(), time=10, by_depth=by_depth)
    (pond,), (snow,) = marked(figure, "surface-water"), marked(figure, "snow")
    assert pond.get_height() == snow.get_y() == pytest.approx(level)
    assert abs(figure.axes[0].get_ylim()[1]) >= abs(level + snow.get_height()) - 1e-9
    assert figure.axes[0].get_title("left") == "Snow: 200 mm of water"


@pytest.mark.slow
def test_by_depth_each_side_of_a_wall_counts_from_its_own_surface():
    screen = {"p": {"kind": "piezometer", "x": 1500, "depth": [100, 150]}}
    figure = plot.section(flooded(DITCH, 120, observe=screen), by_depth=True)
    x, depth = drawn(figure, "water-table")
    order = x.argsort()
    found = np.interp([400, 799, 801, 999, 1001, 1500], x[order], depth[order])
    assert found == pytest.approx([160, 140, 40, 40, 120, 160], abs=0.1)
    axes, (pipe,) = figure.axes[0], marked(figure, "p")
    assert axes.get_ylabel() == "Depth (cm)" and axes.get_ylim()[0] == pytest.approx(320)
    ends = (pipe.get_transform() - axes.transData).transform(pipe.get_xydata())
    assert ends[:, 1] == pytest.approx([100, 150])
    assert axes.texts[0].xy == pytest.approx((1500, 0))


def test_by_depth_a_zoom_is_in_depths_and_keeps_the_cells_there():
    figure = plot.mesh(flooded(DITCH, 120), by_depth=True, x=(700, 1100), z=(0, 30))
    axes = figure.axes[0]
    assert axes.get_ylim()[0] == 30
    cells = axes.collections[0]
    paths = [(cells.get_transform() - axes.transData).transform_path(p) for p in cells.get_paths()]
    for point in ((790, 21), (803, 21), (997, 21), (1010, 21)):
        assert any(path.contains_point(point) for path in paths)


def test_by_depth_flow_along_the_ground_is_level():
    result = flooded([[0, 500], [2000, 100]], 50).run()
    result.fields["flux_x"][:], result.fields["flux_z"][:] = 1, -0.2
    (quiver,) = plot.section(result, by_depth=True).findobj(Quiver)
    assert (quiver.U > 0).all() and np.abs(quiver.V).max() < 1e-9
    assert (quiver.Y > 0).all() and (500 - 0.2 * quiver.X > quiver.Y).all()


@pytest.mark.slow
def test_only_a_thin_slope_gets_a_section_by_depth(result):
    mesh = {"kind": "transect", "survey": [[0, 3000], [10000, 0]], "thickness": 100, "size": 50}
    thin_slope = femrwu.Simulation(column(mesh=mesh, boundaries={})).result()
    assert "section-by-depth" in [name for name, *_ in gallery(thin_slope)]
    assert "section-by-depth" not in [name for name, *_ in gallery(result)]


@pytest.mark.slow
def test_the_command_draws_by_depth(cli, folder, result, tmp_path):
    assert cli("plot", folder, "section", "--by-depth", "-o", tmp_path / "a.png")[0] == 0
    assert (tmp_path / "a.png").read_bytes() == style.png(plot.section(result, by_depth=True))
    assert "--by-depth does not apply to balance" in cli("plot", folder, "balance", "--by-depth")[1]


@pytest.mark.slow
def test_snow_deepens_in_an_animation(tmp_path):
    result = transect(DITCH, weather=SNOW, boundaries={"top": SKY}).run()
    plot.animate(result, tmp_path / "a.gif", "head", by_depth=True)
    counts, snow = [], np.array(tuple(bytes.fromhex(style.SNOW[1:])))
    with Image.open(tmp_path / "a.gif") as gif:
        for frame in range(3):
            gif.seek(frame)
            counts.append((np.abs(np.asarray(gif.convert("RGB")) - snow).max(axis=2) < 8).sum())
    assert (np.diff(counts) > 1000).all()
