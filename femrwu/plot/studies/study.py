"""The figures of a fit, a sensitivity study or an ensemble, from its summary and its tables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from femrwu.measurements.scores import SHOWN, anomalies, as_text, shown_rows
from femrwu.outputs import TOTAL
from femrwu.plot import style
from femrwu.plot.labels import kind_label
from femrwu.plot.style import BLUE, GREY, INK, SKY, VERMILION, literal
from femrwu.tools.arrays import Floats
from femrwu.tools.text_table import text_table

if TYPE_CHECKING:
    from pandas import DataFrame

Summary = Mapping[str, Any]
Tables = Mapping[str, "DataFrame"]

_MOST_PANELS = 24
_GAP = 3.5  # times a sensor's usual interval; a weekend without readings is none
_UNSEEN = 0.002  # of a record's length: a gap that is too short to see
SPLITS = {"calibration": BLUE, "validation": VERMILION}


def study_figures(summary: Summary, tables: Tables) -> dict[str, Figure]:
    """By file name, without its suffix."""
    match summary["study"], summary.get("method"):
        case "fit", _:
            return {"fit": _fit(summary, tables), "residuals": _residuals(summary, tables)}
        case "sensitivity", "local":
            return {"ranking": _ranking(tables), "coefficients": _coefficients(summary, tables)}
        case "sensitivity", "surface":
            return {"surface": _surface(summary, tables)}
        case "sensitivity", _:
            return {"indices": _indices(summary, tables)}
        case "refits", _:
            return {"refits": _refits(summary, tables)}
        case _:
            return {"ensemble": _ensemble(summary, tables)}


def grid(
    names: list[Any], heading: str, height: float = 2.0, width: float = 0.0, **options: Any
) -> tuple[Figure, dict[Any, Axes]]:
    """A panel for each of the first names, at least `width` inches wide."""
    shown = names[:_MOST_PANELS]
    columns = 1 if len(shown) == 1 else 2 if len(shown) < 7 else 3
    rows = -(-len(shown) // columns)
    figure = style.new_figure(max(rows * height, 3.2) + 0.6, max(style.WIDTH, columns * width))
    cut = f" (the first {len(shown)} of {len(names)})" if len(shown) < len(names) else ""
    style.heading(figure, heading + cut)
    panels = style.panels(figure, rows, columns, **options)
    for spare in panels[len(shown) :]:
        spare.remove()
    for name, axes in zip(shown, panels, strict=False):
        if isinstance(name, str):
            axes.set_title(literal(name), loc="left", size=9)
    return figure, dict(zip(shown, panels, strict=False))


def time_axis(axes: Axes, times: Any, summary: Summary) -> None:
    style.time_axis(axes, np.unique(times), summary["units"]["time"])
    axes.xaxis.label.set_fontsize(9)
    axes.tick_params(axis="x", labelsize=7)


def axis_label(summary: Summary, *names: str) -> str:
    length, time = summary["units"]["length"], summary["units"]["time"]
    found = {kind_label(summary["kinds"][name], length, time) for name in names}
    return found.pop() if len(found) == 1 else "Mixed units"


def _fit(summary: Summary, tables: Tables) -> Figure:
    table = tables["residuals"]
    heading = "Simulated (lines) and measured (dots)"
    heading += "; orange ones were kept for validation" * ("validation" in summary["statistics"])
    heading += ". The fit was interrupted" * summary.get("interrupted", False)
    figure, panels = grid(list(summary["sensors"]), heading, 2.9, 4.7)
    scores = shown_rows(summary)
    for name, axes in panels.items():
        rows = table[table["name"] == name]
        for split, part in rows.groupby("split"):
            axes.plot(
                part.index, part["measured"], "o", ms=2.5, color=SPLITS[str(split)], clip_on=False
            )
        _line_with_gaps(axes, rows.index.to_numpy(), rows["simulated"].to_numpy())
        _score_lines(axes, name, [row[1:] for row in scores if row[0] == name])
        axes.set_ylabel(axis_label(summary, name), size=8)
        axes.ticklabel_format(axis="y", useOffset=False)
        time_axis(axes, table.index, summary)
    return figure


def _line_with_gaps(axes: Axes, times: Any, values: Floats) -> None:
    """A fit knows the simulated values at the measured times only, so the line ends at each gap."""
    steps = np.diff(times).astype(float)
    longest = max(_GAP * np.median(steps), _UNSEEN * steps.sum()) if len(steps) else 0
    after = np.flatnonzero(steps > longest) + 1
    broken = np.insert(times, after, times[after]), np.insert(values, after, np.nan)
    axes.plot(*broken, color=INK, lw=1.2, gid="simulated")
    is_cut = np.concatenate([[True], steps > longest, [True]])
    is_alone = (is_cut[:-1] & is_cut[1:]) | (len(times) < 3)
    if is_alone.any():  # an empty line that is not clipped would upset the layout
        axes.plot(times[is_alone], values[is_alone], "_", color=INK, mew=1.2, clip_on=False)


def _score_lines(axes: Axes, name: str, rows: list[list[Any]]) -> None:
    """Between a panel and its name, a line for each split."""
    keys = ("nse", "kge", "rmse", "no_change_nse", "day_of_year_nse")
    lines = [
        ["", "", "", "", "NSE of", "NSE of"],
        ["", "NSE", "KGE", "RMSE", "no change", "day of year"],
    ]
    for split, *values in rows:
        scores = dict(zip(SHOWN, values, strict=True))
        lines.append([split, *(as_text(key, scores[key]) for key in keys)])
    text = text_table(lines)
    look: dict[str, Any] = {"family": "monospace", "size": 7, "va": "bottom"}
    # The title's padding makes the room, since the layout would narrow the panel to fit the text.
    axes.annotate(text, (0, 1), (0, 4), "axes fraction", "offset points", in_layout=False, **look)
    axes.set_title(literal(name), loc="left", size=9, weight="bold", pad=8.4 * len(lines) + 6)


def _residuals(summary: Summary, tables: Tables) -> Figure:
    table = tables["residuals"]
    is_weighted = table["weight"].nunique() > 1
    errors = table["residual"] * (np.sqrt(table["weight"]) if is_weighted else 1)
    figure = style.new_figure(6.5)
    quantity = axis_label(summary, *summary["sensors"])
    style.heading(figure, f"{quantity}: simulated − measured" + ", weighted" * is_weighted)
    scatter, histogram, course, by_sensor = style.panels(figure, 2, 2)
    edges, entries = np.histogram_bin_edges(errors.dropna(), 30).tolist(), []
    places = table["name"].map({name: k for k, name in enumerate(summary["sensors"])})
    both = table["measured"].to_numpy(), table["simulated"].to_numpy()
    labels, is_mixed = ["Measured", "Simulated"], len(set(summary["kinds"].values())) > 1
    if len(summary["sensors"]) > 1:  # whose different levels would line up, however poor the fit
        both = anomalies(table["name"].to_numpy(str), *both, summary["kinds"])
        labels = [
            label + ", scaled" * is_mixed + "\n(less each sensor's measured mean)"
            for label in labels
        ]
    for k, (split, scores) in enumerate(summary["statistics"].items()):
        chosen = (table["split"] == split).to_numpy()
        look: dict[str, Any] = {"color": SPLITS[split], "s": 7, "alpha": 0.6, "linewidths": 0}
        dots = scatter.scatter(both[0][chosen], both[1][chosen], **look)
        course.scatter(table.index[chosen], errors[chosen], **look)
        by_sensor.scatter(errors[chosen], places[chosen] + 0.2 * k, **look)
        histogram.hist(errors[chosen].dropna(), edges, color=SPLITS[split], alpha=0.6)
        entries.append(
            (dots, split if is_mixed else f"{split}, RMSE {as_text('rmse', scores['rmse'])}")
        )
    scatter.axline((np.nan_to_num(both[0]).mean(),) * 2, slope=1, color=GREY, lw=1)
    scatter.set_xlabel(labels[0], size=9)
    scatter.set_ylabel(labels[1], size=9)
    style.legend_below(figure, entries)
    histogram.set(xlabel="Residual", ylabel="Count")
    course.axhline(0, color=GREY, lw=1)
    course.set_ylabel("Residual")
    time_axis(course, table.index, summary)
    by_sensor.axvline(0, color=GREY, lw=1)
    by_sensor.set_xlabel("Residual")
    _name_rows(by_sensor, list(summary["sensors"]), 20)
    for axes in (histogram, by_sensor):
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure


def _name_rows(axes: Axes, names: list[str], most: int = 40) -> None:
    every = -(-len(names) // _MOST_PANELS)
    labels = [literal(name, most) for name in names[::every]]
    axes.set_yticks(range(0, len(names), every), labels, size=7.5)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _ranking(tables: Tables) -> Figure:
    means = tables["ranking"]["mean"]
    figure = style.new_figure(1.4 + 0.3 * min(len(means), 40))
    style.heading(figure, "Mean of |b ∂y/∂b| over outputs and times")
    [axes] = style.panels(figure)
    axes.barh(range(len(means)), means, color=BLUE)
    _name_rows(axes, list(means.index), 60)
    return figure


def _coefficients(summary: Summary, tables: Tables) -> Figure:
    """A map by time and depth if the outputs make one profile, and otherwise a line for each."""
    table = tables["coefficients"]
    depths = table.reset_index().groupby("name", sort=False)["depth"].first()
    is_profile = len(depths) > 2 and depths.notna().all() and depths.is_unique
    figure, panels = grid(list(summary["parameters"]), "Sensitivity coefficients, b ∂y/∂b", 2.3)
    times, entries = table.index.unique("time"), {}
    for path, axes in panels.items():
        values = table[path].to_numpy().reshape(len(times), len(depths)).T
        if is_profile and len(times) > 1:
            order, reach = np.argsort(depths.to_numpy()), np.abs(np.nan_to_num(values)).max() or 1
            image = axes.pcolormesh(
                times, depths.iloc[order], values[order], cmap="RdBu", vmin=-reach, vmax=reach
            )
            figure.colorbar(image).ax.tick_params(labelsize=8)
            axes.set_ylabel(f"Depth ({summary['units']['length']})", size=9)
            axes.invert_yaxis()
        else:
            for k, name in enumerate(depths.index):
                [entries[name]] = axes.plot(times, values[k], **style.line(k))
        time_axis(axes, times, summary)
    if entries:
        labels = [literal(f" {name}", 24) for name in entries][:_MOST_PANELS]
        lines = list(entries.values())[:_MOST_PANELS]
        figure.legend(lines, labels, loc="outside lower center", ncols=5, frameon=False, fontsize=8)
    return figure


def _surface(summary: Summary, tables: Tables) -> Figure:
    groups = dict(iter(tables["surface"].groupby(["x", "y"], sort=False)))
    figure, panels = grid(list(groups), "log10 of the objective; + marks the least", 3.0)
    for (x, y), axes in panels.items():
        rows = groups[x, y]
        costs = rows["objective"].to_numpy()
        lowest = np.min(costs[costs > 0], initial=1) / 10
        levels = np.log10(np.maximum(costs, lowest))
        least = np.nan_to_num(costs, nan=np.inf).argmin()
        if y:
            xs, ys = np.unique(rows[x]), np.unique(rows[y])
            figure.colorbar(axes.pcolormesh(xs, ys, levels.reshape(len(xs), -1).T))
            axes.set(
                xlim=xs[[0, -1]],
                ylim=ys[[0, -1]],
                yscale="log" if y in summary["log"] else "linear",
            )
            axes.set_ylabel(literal(y), size=8)
        else:
            axes.plot(rows[x], levels, ".-", color=BLUE)
        height = rows[y].iloc[least] if y else levels[least]
        axes.plot(rows[x].iloc[least], height, "+", color=VERMILION, ms=12)
        axes.set_xscale("log" if x in summary["log"] else "linear")
        axes.set_xlabel(literal(x), size=8)
    return figure


def _indices(summary: Summary, tables: Tables) -> Figure:
    is_sobol = summary["method"] == "sobol"
    main, other = ("total", "first") if is_sobol else ("mu_star", "sigma")
    heading = "Sobol: total (dark) and first order" if is_sobol else "Morris: μ* (dark) and σ"
    paths = list(tables["indices"].index.unique("parameter"))
    figure, panels = grid(list(summary["indices"]), heading, 0.8 + 0.25 * len(paths), sharey=True)
    places = np.arange(len(paths))
    for name, axes in panels.items():
        rows = tables["indices"].xs(name)
        axes.barh(places - 0.2, rows[main], 0.4, xerr=rows[f"{main}_conf"], color=BLUE, ecolor=GREY)
        axes.barh(places + 0.2, rows[other], 0.4, color=SKY)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        _name_rows(axes, paths)
    return figure


def _refits(summary: Summary, tables: Tables) -> Figure:
    heading = f"{summary['refits']} refits: the truth (black) and the middle 95 % (dashed)"
    figure, panels = grid(list(summary["parameters"]), heading, 2.3)
    for path, axes in panels.items():
        spread = summary["parameters"][path]
        counts, edges = np.histogram(tables["refits"][path].dropna(), 25)
        axes.stairs(counts, edges, fill=True, color=SKY)
        axes.axvline(spread["value"], color=INK, lw=1.2)
        for end in ("ci_low", "ci_high"):
            axes.axvline(spread[end], color=BLUE, lw=1, ls="--")
    return figure


def _ensemble(summary: Summary, tables: Tables) -> Figure:
    low, median, high = (tables["quantiles"].xs(label) for label in ("low", "median", "high"))
    totals = ("transpiration", "evaporation", "runoff", "outflow", "storage_change")
    names = [summary.get("renamed_totals", {}).get(name, name) for name in totals]
    names += [name for name, kind in summary["kinds"].items() if kind != TOTAL]
    figure, panels = grid(names, f"{summary['members']} members: the median and the middle 95 %")
    for name, axes in panels.items():
        axes.fill_between(median.index, low[name], high[name], color=SKY, alpha=0.5, lw=0)
        axes.plot(median.index, median[name], color=BLUE, lw=1.3)
        axes.set_ylabel(axis_label(summary, name), size=8)
        time_axis(axes, median.index, summary)
    return figure
