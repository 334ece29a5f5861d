"""Prints the table and draws the figures of docs/verification.md, and those of two examples.

Depths of water are in mm, and rates in mm/d.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import femrwu
from femrwu.verify.benchmarks import BENCHMARKS, Solutions, Verdict

FIGURES = Path(__file__).parents[1] / "figures"
COLUMNS = ("gardner", "srivastava", "backward-euler", "ramped", "philip", "roots")
EXACT = {"color": "black", "linewidth": 1}
COMPUTED = {"color": "tab:orange", "marker": "o", "markersize": 3, "linestyle": "none"}


def table(verdicts: dict[str, Verdict]) -> None:
    print("| Benchmark | Problem | Nodes | Error | Limit | Order |\n|---|---|--:|--:|--:|--:|")
    for name, verdict in verdicts.items():
        benchmark = verdict.benchmark
        print(
            f"| `{name}` | {benchmark.title} | {verdict.comparisons[-1].nodes:,} "
            f"| {100 * verdict.error:.2g} % | {100 * benchmark.limit:.2g} % "
            f"| {f'{verdict.order:.2f}' if benchmark.order else '–'} |"
        )


def convergence(verdicts: dict[str, Verdict]) -> Figure:
    figure, panels = plt.subplots(1, 2, figsize=(9, 4.6), sharey=True)
    for axes in panels:
        axes.set_prop_cycle(plt.cycler(marker=[".", "x"]) * plt.rcParams["axes.prop_cycle"])
    for name, verdict in verdicts.items():
        if verdict.benchmark.order:
            is_column = name.startswith(COLUMNS)
            errors = [comparison.rms_error for comparison in verdict.comparisons]
            panels[0 if is_column else 1].loglog([1, 2, 4], errors, label=name)
    for axes, title in zip(panels, ("Columns", "Sections"), strict=True):
        axes.loglog([1, 4], [8e-2, 5e-3], "k--", marker="", label="second order")
        axes.set(title=title, xlabel="fineness")
        axes.set_xticks([1, 2, 4], ["1", "2", "4"])
        axes.set_xticks([], minor=True)
        axes.legend(ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.14), frameon=False)
    panels[0].set_ylabel("root mean square error / range")
    return figure


def solutions(verdicts: dict[str, Verdict]) -> Figure:
    figure, grid = plt.subplots(3, 3, figsize=(9, 8.4))
    panels = iter(grid.flat)

    def panel(name: str, xlabel: str, ylabel: str) -> tuple[Axes, Solutions]:
        axes = next(panels)
        axes.set(title=name, xlabel=xlabel, ylabel=ylabel)
        return axes, verdicts[name].comparisons[-1]

    for name in ("gardner-roots", "srivastava-yeh-layers", "philip"):
        axes, run = panel(name, "head (cm)", "z (cm)")
        every = len(run.exact) // 40
        axes.plot(run.exact, run.places["z"], label="formula", **EXACT)
        axes.plot(run.computed[::every], run.places["z"][::every], label="femrwu", **COMPUTED)
    grid[0, 0].legend()
    for name, unit in (("tracy-transient", "m"), ("manufactured-steep", "cm"), ("warrick", "cm")):
        axes, run = panel(name, f"x ({unit})", f"z ({unit})")
        x, z = run.places["x"], run.places["z"]
        levels = np.linspace(run.exact.min(), run.exact.max(), 9)[1:-1]
        axes.tricontour(
            x, z, run.computed, levels, colors="tab:orange", linestyles="dotted", linewidths=3
        )
        axes.tricontour(x, z, run.exact, levels, colors="black", linestyles="solid", linewidths=0.8)
    for name, key, xlabel, ylabel, factor in (
        ("philip-ponded", "t", "time (d)", "infiltration (mm)", 10),
        ("theis", "r", "radius (m)", "drawdown (m)", 1),
        ("dupuit", "x", "distance from the ditch (m)", "water table (m)", 1),
    ):
        axes, run = panel(name, xlabel, ylabel)
        every = max(len(run.exact) // 25, 1)
        axes.plot(run.places[key], factor * run.exact, **EXACT)
        axes.plot(run.places[key][::every], factor * run.computed[::every], **COMPUTED)
    grid[2, 1].set_xscale("log")
    return figure


def tile_drain() -> Figure:
    result = femrwu.load(femrwu.examples.path("tile-drain")).run()
    totals = 1000 * result.balance.iloc[-1][["rain", "outflow_drain", "storage_change"]]
    print("tile-drain (mm):", totals.round(1).to_dict())
    figure, (levels, flow) = plt.subplots(1, 2, figsize=(8, 2.8))
    result.observations.plot(ax=levels, xlabel="time (d)", ylabel="water table (m)")
    drained = result.balance["outflow_drain"]
    flow.stairs(1000 * np.diff(drained) / np.diff(drained.index), drained.index, baseline=None)
    flow.set(xlabel="time (d)", ylabel="drain discharge (mm/d)", ylim=0)
    return figure


def drip_irrigation() -> Figure:
    result = femrwu.load(femrwu.examples.path("drip-irrigation")).run()
    terms = ["irrigation", "transpiration", "evaporation", "outflow_bottom", "storage_change"]
    print("drip-irrigation (mm):", (10 * result.balance.iloc[-1][terms]).round(2).to_dict())
    fields = result.fields
    figure, panels = plt.subplots(1, 3, figsize=(7, 3.2), sharey=True)
    for axes, hour in zip(panels, (4, 100, 144), strict=True):
        theta, levels = fields["theta"].sel(time=hour), np.linspace(0.12, 0.44, 9)
        bands = axes.tricontourf(fields.x, fields.z, fields.cells, theta, levels, cmap="YlGnBu")
        axes.set(title=f"{hour} h", xlabel="radius (cm)", aspect="equal", ylim=(-80, 0))
    panels[0].set_ylabel("z (cm)")
    figure.colorbar(bands, label="water content")
    return figure


def main() -> None:
    plt.rcParams.update({"font.size": 9, "figure.constrained_layout.use": True})
    verdicts = {name: benchmark.run() for name, benchmark in BENCHMARKS.items()}
    table(verdicts)
    figures = {
        "verification-orders": convergence(verdicts),
        "verification-solutions": solutions(verdicts),
        "tile-drain": tile_drain(),
        "drip-irrigation": drip_irrigation(),
    }
    for name, figure in figures.items():
        figure.savefig(FIGURES / f"{name}.png", dpi=85)


if __name__ == "__main__":
    main()
