"""Draws docs/figures/lithia.png: `python docs/scripts/readme.py [DIR]`.

DIR is the folder of an earlier `femrwu run lithia-east`. Without it, the example is run here.
"""

import sys
from pathlib import Path

import numpy as np

import femrwu
from femrwu import plot
from femrwu.plot import style
from femrwu.plot.fields.frames import HALO

DAY, WELLS = "2002-04-20", ("PS1", "PS2", "PS3", "PS4", "PS5")


def main(folder: str | None = None) -> None:
    example = femrwu.examples.path("lithia-east")
    result = femrwu.open_result(folder) if folder else femrwu.load(example).run()
    figure = style.new_figure(7.0)
    style.heading(figure, result.summary["title"])
    above, below = figure.subfigures(2, height_ratios=[3.5, 3.2])

    plot.section(result, "theta", DAY, exaggeration=16, figure=above)
    for name, x, z in (("forest", 45, 24.5), ("grass", 175, 26.2)):
        above.axes[0].text(x, z, name, ha="center", style="italic", color="#00563F")

    rain, wells = style.panels(below, 2, sharex=True, height_ratios=[1, 3.2])
    times = result.balance.index.to_numpy()
    style.bars(rain, times, 1000 * np.diff(result.balance["rain"]), color=style.BLUE)
    rain.set_ylabel("Rain\n(mm/d)")
    rain.set_ylim(max(rain.dataLim.intervaly) * 1.05, 0)
    for index, name in enumerate(WELLS):
        levels, look = result.observations[name], style.line(index)
        wells.plot(times, levels, **look)
        end = (times[-1], levels.iloc[-1])
        wells.annotate(name, end, (5, 0), textcoords="offset points", va="center", size=9)
    wells.axvline(np.datetime64(DAY), color=style.GREY, lw=1, ls=":")
    mark = (np.datetime64(DAY), wells.get_ylim()[1])
    look = {"ha": "right", "va": "top", "size": 9, "path_effects": HALO}
    wells.annotate("section above", mark, (-4, -2), textcoords="offset points", **look)
    wells.set_ylabel("Water table (m)")
    style.time_axis(wells, times, "d")
    below.align_ylabels()
    style.save(figure, Path(__file__).parents[1] / "figures" / "lithia.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
