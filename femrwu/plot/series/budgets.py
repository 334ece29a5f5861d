"""The water balance, and the uptake of each zone."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure, FigureBase

from femrwu.errors import InputError
from femrwu.plot import style
from femrwu.plot.view import Drawable, View
from femrwu.results.stored import GAINS, LOSSES
from femrwu.units.display import rounded

_LOOKS = {
    "rain": (style.BLUE, "-"),
    "irrigation": (style.ORANGE, "-"),
    "interception": (style.GREY, "-."),
    "runoff": (style.SKY, "-"),
    "evaporation": (style.VERMILION, "-"),
    "transpiration": (style.GREEN, "-"),
    "outflow": (style.PINK, "-."),
    "storage_change": (style.INK, "--"),
}


def balance(source: Drawable, *, figure: FigureBase | None = None) -> Figure:
    """Draw each term of the water balance, in mm, cumulated from the start.

    Any snow and any water on the surface, which are part of the storage, are shaded.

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
    view.require_history()
    table, canvas = view.result.balance * view.mm, view.canvas(figure, 3.8)
    axes, entries = style.panels(canvas)[0], list[tuple[Artist, str]]()
    for name in (*GAINS, *LOSSES):
        colour, dashes = _LOOKS[name]
        parts = [key for key in table.columns if key.startswith("outflow_") and table[key].any()]
        # Water that enters at one side and leaves at another would cancel out in the sum.
        terms = parts if name == "outflow" and len(parts) > 1 else [name]
        for index, term in enumerate(terms):
            if table[term].any() or name == "storage_change":
                pattern = (0, (3 * index - 2, 1.2)) if index else dashes
                [drawn] = axes.plot(view.times, table[term], c=colour, ls=pattern, lw=1.6, gid=term)
                label = name.replace("_", " ") if term == name else f"outflow, {term[8:30]}"
                entries.append((drawn, f"{label}: {rounded(table[term].iloc[-1])}"))
    if "snow" in table:
        pack = table["snow"]
        shaded = axes.fill_between(view.times, pack, color=style.SNOW, lw=0, gid="snow")
        entries.append((shaded, _last_and_most("snowpack", pack)))
    if (pond := table["pond"]).any():
        shaded = axes.fill_between(
            view.times, pond, color=style.WATER, alpha=0.35, lw=0, gid="pond"
        )
        entries.append((shaded, _last_and_most("pond", pond)))
    axes.set_ylabel("Cumulative depth of water (mm)")
    error = view.result.summary["balance_error"]
    axes.set_title(
        f"Water balance, closed to {error:.0e} of the water that moved", loc="left", size=10
    )
    style.legend(axes, entries)
    style.time_axis(axes, view.times, view.time)
    return canvas


def _last_and_most(name: str, depths: Any) -> str:
    return f"{name}: {rounded(depths.iloc[-1])}; at most {rounded(depths.max())}"


def uptake(source: Drawable, *, figure: FigureBase | None = None) -> Figure:
    """Draw each zone's actual and potential transpiration, in mm/d over its own plan area.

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
    view.require_history()
    if not (zones := view.layout["zones"]):
        raise InputError(
            "The case has no plants. Add a [vegetation.NAME] section and run it again."
        )
    canvas, totals = view.canvas(figure, 1.1 + 1.6 * len(zones)), view.result.summary["totals"]
    column = style.panels(canvas, len(zones), sharex=True, sharey=True)
    for axes, zone in zip(column, zones, strict=True):
        entries = []
        for label, prefix, colour in (
            ("potential", "potential_", "#F3CF8E"),
            ("actual", "", "#00795A"),
        ):
            key = f"{prefix}transpiration_{zone}"
            drawn = style.bars(axes, view.times, view.rate(key), color=colour, gid=key)
            entries.append((drawn, f"{label}: {rounded(totals[key] * view.mm)} mm"))
        axes.set_title(style.literal(zone, 70), loc="left", size=10)
        axes.set_ylabel("Transpiration\n(mm/d)")
        style.legend(axes, entries)
    column[-1].set_ylim(bottom=0)
    style.time_axis(column[-1], view.times, view.time)
    return canvas
