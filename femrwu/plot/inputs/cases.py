"""A case on one sheet, before it runs."""

import numpy as np
from matplotlib.figure import Figure, FigureBase

from femrwu.case import Case
from femrwu.forcing import Steps
from femrwu.plot import style
from femrwu.plot.inputs.meshes import draw_mesh, mesh_frame, mesh_size
from femrwu.plot.inputs.properties import curves
from femrwu.plot.view import View
from femrwu.units.display import rounded
from femrwu.weather.snow import Pack

_WEATHER = {
    "rain": ("Rain", style.BLUE),
    "et0": ("Reference ET", style.VERMILION),
    "evaporation": ("Potential evaporation", style.ORANGE),
    "transpiration": ("Potential transpiration", style.GREEN),
}


def case(model: Case) -> Figure:
    """Draw a model before it runs: its mesh, its weather, and the curves of its soils and plants.

    Parameters
    ----------
    model : Model
        The case.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    view, rates = View(model), model.rates()
    weather = {name: getattr(rates, name) for name in _WEATHER if getattr(rates, name).values.any()}
    count = len(weather) + bool(rates.pack)
    frame = mesh_frame(view, None, None, None)
    heights = [
        mesh_size(view, frame)[0],
        0.6 + 1.1 * count if count else 1e-3,
        2.8 * (1 + bool(model.vegetation)),
    ]
    figure = view.canvas(None, sum(heights))
    top, middle, bottom = figure.subfigures(3, height_ratios=heights)
    draw_mesh(View(view.result), frame, top, has_water=True)
    if count:
        _weather(middle, view, model, weather, rates.pack)
    curves(view.result, figure=bottom)
    return figure


def _weather(
    figure: FigureBase, view: View, model: Case, weather: dict[str, Steps], pack: Pack | None
) -> None:
    clock, column = model.clock, style.panels(figure, len(weather) + bool(pack), sharex=True)
    for axes, (name, steps) in zip(column, weather.items(), strict=False):
        (label, colour), edges = _WEATHER[name], np.append(steps.starts, clock.duration)
        rates = steps.values * view.mm_a_day
        style.bars(axes, clock.moments(edges), rates, color=colour, alpha=0.75, gid=name)
        total = f"{label}: {rounded(steps.integral(edges[-1:])[0] * view.mm)} mm in all"
        axes.set_title(total, loc="left", size=10)
        axes.set(ylim=(0, None), ylabel="Rate (mm/d)")
    if pack:
        column[-1].fill_between(
            clock.moments(pack.times), pack.depths * view.mm, color=style.SNOW, gid="snow"
        )
        most = f"Snow on the ground: {rounded(pack.depths.max() * view.mm)} mm at most"
        column[-1].set_title(most, loc="left", size=10)
        column[-1].set(ylim=(0, None), ylabel="Water (mm)")
    style.time_axis(column[-1], clock.moments(np.array([0, clock.duration])), view.time)
    figure.align_ylabels(column)
