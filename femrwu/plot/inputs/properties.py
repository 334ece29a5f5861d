"""The curves of the soils and the plants."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from femrwu.plot import style
from femrwu.plot.view import Drawable, View


def curves(source: Drawable, *, figure: FigureBase | None = None) -> Figure:
    """Draw the water content and conductivity of each soil, and the stress and roots of each zone.

    Parameters
    ----------
    source : Result, Model or path
        A result, or the folder of a run or a fit. A model is drawn at its start.
    figure : Figure or SubFigure, optional
        The figure to draw on. By default, a new one is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    view = View(source)
    rows = 1 + bool(view.layout["zones"])
    canvas = view.canvas(figure, 2.8 * rows)
    grid = style.panels(canvas, rows, 2)
    _soils(view, *grid[:2])
    if rows > 1:
        _plants(view, *grid[2:])
    return canvas


def _soils(view: View, retention: Axes, conductivity: Axes) -> None:
    entries, soils = [], view.layout["soils"]
    for index, (name, soil) in enumerate(soils.items()):
        [drawn] = retention.plot(soil["suction"], soil["theta"], **style.line(index))
        entries.append((drawn, name))
        conductivity.plot(soil["suction"], soil["conductivity"], **style.line(index))
        if wetting := soil.get("wetting"):
            look: dict[str, Any] = style.line(index) | {"lw": 0.9, "linestyle": (0, (1, 1))}
            entries.append(
                (retention.plot(soil["suction"], wetting["theta"], **look)[0], f"{name}, wetting")
            )
            conductivity.plot(soil["suction"], wetting["conductivity"], **look)
    for axes, field in ((retention, "theta"), (conductivity, "conductivity")):
        axes.set(xscale="log", xlabel=f"Suction ({view.length})", ylabel=view.label(field))
        axes.margins(x=0)
    retention.set_ylim(bottom=0)
    highest = max(max(soil["conductivity"]) for soil in soils.values())
    conductivity.set(ylim=(1e-10 * highest, 3 * highest), yscale="log")
    style.legend(conductivity, entries)


def _plants(view: View, stress: Axes, roots: Axes) -> None:
    entries: list[tuple[Any, str]] = []
    zones, suction = view.layout["zones"], np.geomspace(1e-2, 1e3, 400) / view.scale.metres
    for index, (name, zone) in enumerate(zones.items()):
        # Each line is thinner than the one before, since zones often share a curve.
        look = style.line(index)
        look["lw"] = 1.4 + 2.8 * (1 - (index + 1) / len(zones))
        for heads, dashes in zip(zone["heads"][::-1], (look["linestyle"], ":"), strict=False):
            places = np.union1d(suction, np.negative(heads).clip(suction[0], suction[-1]))
            factors = np.interp(-places, heads, zone["factors"])
            stress.plot(places, factors, **look)[0].set(linestyle=dashes)
        density, depths = [*zone["density"], 0], [*zone["depths"], zone["depths"][-1]]
        entries.append((roots.plot(density, depths, **look)[0], name))
    if any(len(zone["heads"]) > 1 for zone in zones.values()):
        entries.append((Line2D([], [], color=style.GREY), "demand 5 mm/d"))
        entries.append((Line2D([], [], color=style.GREY, ls=":"), "demand 1 mm/d"))
    if any(zone.get("is_hydraulic") for zone in zones.values()):
        stress.set_title(
            "Hydraulic roots: the plant's limit; the soil's may come sooner", size=8, loc="left"
        )
    stress.set(xscale="log", xlabel=f"Suction ({view.length})", ylabel="Uptake / potential")
    stress.set(xlim=suction[[0, -1]], ylim=(-0.03, 1.05))
    roots.set(xlabel=f"Root density (1/{view.length})", ylabel=f"Depth ({view.length})")
    roots.set(xlim=(0, None), ylim=(roots.get_ylim()[1], 0))
    style.legend(roots, entries)
