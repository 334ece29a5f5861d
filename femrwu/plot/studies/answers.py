"""The figures of what studies answer: bands, uptake by layer, scenarios and the worth of sensors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femrwu.outputs import TOTAL
from femrwu.plot import style
from femrwu.plot.studies.panels import (
    SPLITS,
    Summary,
    Tables,
    axis_label,
    grid,
    name_rows,
    time_axis,
)
from femrwu.plot.style import BLUE, GREEN, GREY, INK, SKY

_MOST_PERIODS, _MOST_LABELS = 6, 16


def prediction_figures(summary: Summary, tables: Tables, line: str) -> dict[str, Figure]:
    """`line` says what runs through the bands."""
    if "bands" not in tables:
        return {}
    layers = [name for name in summary["layers"] if name in tables["totals"].index.unique("name")]
    figures = {"bands": _bands(summary, tables, line)}
    return figures | ({"uptake": _layers(summary, tables, layers)} if layers else {})


def _bands(summary: Summary, tables: Tables, line: str) -> Figure:
    table, entries = tables["bands"], dict[str, Any]()
    summary = {**summary, "kinds": summary.get("band_kinds", summary["kinds"])}
    figure, panels = grid(list(summary["kinds"]), f"{line}, and 95 % bands of prediction", 2.4)
    for name, axes in panels.items():
        rows = table[table["name"] == name]
        if rows["prediction_low"].notna().any():
            entries["parameters and errors"] = axes.fill_between(
                rows.index, rows["prediction_low"], rows["prediction_high"], color="#CDE8F8", lw=0
            )
        entries["parameters alone"] = axes.fill_between(
            rows.index, rows["low"], rows["high"], color=SKY, lw=0
        )
        axes.plot(rows.index, rows["median"], color=INK, lw=0.9)
        for split, part in rows[rows["measured"].notna()].groupby("split"):
            size = 2.5 if len(rows) < 1000 else 0.8
            [entries[f"measured, {split}"]] = axes.plot(
                part.index, part["measured"], "o", ms=size, color=SPLITS[str(split)], clip_on=False
            )
        shares = [
            f"{100 * entry['inside']:.0f} %" + " in validation" * (split == "validation")
            for split, entry in summary["sensors"].get(name, {}).items()
            if entry.get("inside") is not None
        ]
        if shares:
            axes.set_title("inside: " + ", ".join(shares), loc="right", size=7.5)
        axes.set_ylabel(axis_label(summary, name), size=8)
        time_axis(axes, table.index, summary)
    style.legend_below(figure, [(artist, label) for label, artist in entries.items()], 4)
    return figure


def _layers(summary: Summary, tables: Tables, names: list[str]) -> Figure:
    """A panel for each period. Where those are many, one for them all, and one for each layer."""
    amounts = tables["totals"].xs("amount", level="quantity")
    whole, *periods = summary["periods"]
    are_many, unit = len(periods) >= _MOST_PERIODS, f"Uptake ({summary['units']['length']})"
    heading, height = (
        "Uptake by layer, with 95 % intervals",
        max(1 + 0.3 * len(names), 2.4 * are_many),
    )
    figure, panels = grid(
        [whole, *(names if are_many else periods)], heading, height, sharey=not are_many
    )
    for title, axes in panels.items():
        if title == whole or not are_many:
            rows = amounts.xs(title, level="period").reindex(names)
            axes.barh(range(len(names)), rows["value"], 0.7, color=GREEN, alpha=0.6)
            axes.hlines(range(len(names)), rows["ci_low"], rows["ci_high"], color=INK, lw=1.4)
            axes.set_xlabel(unit, size=9)
            name_rows(axes, names)
        else:
            _by_period(axes, amounts.xs(title, level="name").reindex(periods), unit)
    return figure


def _by_period(axes: Axes, rows: Any, label: str) -> None:
    places, every = range(len(rows)), -(-len(rows) // _MOST_LABELS)
    axes.bar(places, rows["value"], 0.7, color=GREEN, alpha=0.6)
    axes.vlines(places, rows["ci_low"], rows["ci_high"], color=INK, lw=1.2)
    axes.set_xticks(places[::every], map(style.literal, rows.index[::every]), rotation=90, size=7)
    axes.set_ylabel(label, size=8)


def main_series(summary: Summary) -> list[str]:
    totals = ("transpiration", "evaporation", "runoff", "outflow", "storage_change")
    names = [summary.get("renamed_totals", {}).get(name, name) for name in totals]
    return names + [name for name, kind in summary["kinds"].items() if kind != TOTAL]


def scenarios(summary: Summary, series: Any) -> Figure:
    """From `series` by scenario and time, with the base first."""
    figure, panels = grid(main_series(summary), "Each scenario, beside the base")
    entries = {}
    for name, axes in panels.items():
        for index, (scenario, own) in enumerate(series[name].groupby(level=0, sort=False)):
            look = style.line(index - 1) if index else {"color": INK, "lw": 2.2}
            [entries[str(scenario)]] = axes.plot(own.droplevel(0), gid=str(scenario), **look)
        axes.set_ylabel(axis_label(summary, name), size=8)
        time_axis(axes, series.index.unique("time"), summary)
    style.legend_below(figure, [(artist, label) for label, artist in entries.items()], 4)
    return figure


def worth(tables: Tables) -> Figure:
    groups = {
        title: tables["worth"].loc[tables["worth"]["role"] == role, "change"].head(24)
        for role, title in (("given", "A given sensor is left out"), ("candidate", "One is added"))
    }
    groups = {title: own for title, own in groups.items() if len(own)}
    height = 1 + 0.22 * max(map(len, groups.values()))
    figure, panels = grid(list(groups), "The mean change in the width of the intervals", height)
    for title, axes in panels.items():
        changes = groups[title]
        axes.barh(np.arange(len(changes)), changes, color=np.where(changes > 0, GREY, BLUE))
        axes.set_xlabel("Change (%)", size=9)
        name_rows(axes, list(changes.index))
    return figure
