"""A field through time, as a GIF."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from femrwu.errors import InputError
from femrwu.plot import style
from femrwu.plot.fields.frames import Frame, Range, warn_of_column
from femrwu.plot.fields.profiles import draw_profiles
from femrwu.plot.fields.sections import Scene
from femrwu.plot.fields.surface import Surface
from femrwu.plot.view import Drawable, View
from femrwu.tools.folders import replacing


def animate(
    source: Drawable,
    path: str | PathLike[str],
    field: str = "theta",
    *,
    frames: int = 60,
    seconds: float = 8.0,
    exaggeration: float | None = None,
    arrows: bool = True,
    x: Range | None = None,
    z: Range | None = None,
    by_depth: bool = False,
) -> None:
    """Write `section` through time as a GIF, on one scale of colour.

    Parameters
    ----------
    source : Result, Model or path
        A result, or the folder of a run or a fit. A model is drawn at its start.
    path : path
        The file to write.
    field : str, default "theta"
        "theta", "head", "total_head", "uptake", "conductivity", "flux_x" or "flux_z".
    frames : int, default 60
        The most frames. They are evenly spread in time.
    seconds : float, default 8
        How long the animation lasts.
    exaggeration : float, optional
        The vertical exaggeration. By default, it is a round number that fills the page.
    arrows : bool, default True
        Whether arrows show the flow.
    x : pair of float, optional
        The distances to show, in the case's unit.
    z : pair of float, optional
        The elevations to show, or with `by_depth` the depths.
    by_depth : bool, default False
        Whether the vertical axis is the depth below the surface.
    """
    view, path = View(source), Path(path)
    view.require_history(of_fields=True)
    warn_of_column(view.mesh, x, exaggeration)
    if path.suffix.lower() != ".gif":
        raise InputError("must end in .gif, since it is an animation.", file=str(path))
    if frames < 2 or not seconds > 0:
        raise InputError("An animation needs 2 or more frames, and seconds above 0.")
    moments = np.linspace(0, view.elapsed[-1], min(frames, 10 * len(view.times)))
    places = np.interp(moments, view.elapsed, np.arange(len(view.times)))
    rows = np.unique(places.round().astype(int)).tolist()

    if view.mesh.is_column:
        figure, show = _column(view, field, rows, z, by_depth)
    else:
        water = Surface(view).highest(rows)
        frame = Frame.around(view.mesh, x, z, exaggeration, by_depth, water)
        scene = Scene(view, field, rows, frame, arrows)
        figure, show = scene.figure, scene.show
    pictures = []
    for row in rows:
        show(row)
        figure.canvas.draw()
        figure.set_layout_engine("none")  # or the axes would shift from frame to frame
        picture = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
        pictures.append(picture.quantize(method=Image.Quantize.FASTOCTREE))
    with replacing(path.parent) as stage:
        pictures[0].save(
            stage(path.name),
            save_all=True,
            append_images=pictures[1:],
            duration=min(max(1000 * seconds / len(rows), 20), 60_000),
            loop=0,
        )


def _column(
    view: View, field: str, rows: list[int], z: Range | None, by_depth: bool
) -> tuple[Any, Callable[[int], None]]:
    figure = view.canvas(None, 4.6, 6.5)
    axes = style.panels(figure)[0]

    def show(row: int) -> None:
        for artist in [*axes.lines, *axes.patches]:
            artist.remove()
        draw_profiles(axes, view, field, [row], z, by_depth, scaled_to=rows)

    return figure, show
