"""An accuracy's summary, in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from femrwu.accuracy.errors import NOISE
from femrwu.accuracy.search import levels_among
from femrwu.observe.observations import LEVELS
from femrwu.units import METRES, SECONDS
from femrwu.units.display import mm_per

Summary = Mapping[str, Any]

_GAUGES = {"water-depth", "discharge"}


def describe(summary: Summary) -> str:
    own = summary["runs"][0]
    parts = [
        summary["title"],
        f"Estimated numerical errors, on {own['nodes']:,} nodes and {own['steps']:,} steps.\n"
        "They leave out the errors of your parameters and data.",
        _observations(summary),
        _totals(summary),
        _advice(summary),
        _search(summary) if "within" in summary else "",
    ]
    return "\n\n".join(filter(None, parts))


def shown_unit(kind: str, units: Mapping[str, str]) -> tuple[float, str]:
    """The factor and the unit in which an error of this kind is read: lengths in millimetres."""
    millimetres = mm_per(units["length"])
    if kind == "discharge":
        return millimetres * METRES[units["length"]] / SECONDS[units["time"]], "L/s/m"
    return (millimetres, "mm") if kind in (*LEVELS, "head", "water-depth", "total") else (1.0, "")


def _observations(summary: Summary) -> str:
    rows, notes = [["Observation", "typical", "largest", "from mesh", "from steps"]], []
    for name, error in summary["observations"].items():
        sizes = [error[key] for key in ("rms", "max", "mesh", "steps")]
        rows.append([name, *(_amount(size, error["kind"], summary) for size in sizes)])
        if error["unsettled"]:
            notes.append(
                f"{name} is dry on one mesh and wet on another at {error['unsettled']} time(s), "
                "which are left out."
            )
    legend = '"Typical" is the root mean square over the output times.'
    return "\n".join([_table(rows), legend, *notes]) if len(rows) > 1 else ""


def _totals(summary: Summary) -> str:
    rows = [["Total", "value", "error", "", "from mesh", "from steps"]]
    noise = NOISE * max(abs(parts["value"]) for parts in summary["total_parts"].values())
    factor, _ = shown_unit("total", summary["units"])
    for name, error in summary["totals"].items():
        value, mesh, steps = (
            summary["total_parts"][name][key] for key in ("value", "mesh", "steps")
        )
        if max(abs(mesh), abs(steps)) > noise:
            share = f"{100 * error / abs(value):.2g} %" if abs(value) > error else ""
            error, mesh, steps = (
                _amount(abs(size), "total", summary) for size in (error, mesh, steps)
            )
            rows.append([name, f"{value * factor:.4g} mm", error, share, mesh, steps])
    return (
        _table(rows) + "\nThe two parts can cancel. The other totals show no error.\n"
        "A zone's totals are depths over its own area."
        if len(rows) > 1
        else "No total has an error."
    )


def _advice(summary: Summary) -> str:
    if not summary["to_halve"]:
        return ""
    kinds = {summary["observations"][name]["kind"] for name in summary["judged"]}
    probes = "wells" if kinds <= {*LEVELS} else "gauges" if kinds <= _GAUGES else "sensors"
    where = f"at the {probes}" if kinds else "in the totals"
    shares = summary["shares"]
    return (
        f"Of the error {where}, {shares['mesh']:.0%} comes from the mesh and {shares['steps']:.0%} "
        f"from the time steps.\nTo halve it, set {_settings(summary['to_halve'])}."
    )


def _search(summary: Summary) -> str:
    within = summary["within"]
    asked = _amount(within["asked"], "well", summary)
    errors = within["observations"]
    sizes = [
        errors[name]["rms"] for name in levels_among({n: e["kind"] for n, e in errors.items()})
    ]
    worst = "unknown" if None in sizes else _amount(max(sizes), "well", summary) + " at most"
    if not within["met"]:
        best = (
            f"With {_settings(within['settings'])},"
            if within["settings"]
            else "As the case stands,"
        )
        return (
            f"No settings were found that meet {asked}. {within['obstacle']}\n"
            f"{best} the typical error is {worst}. Ask for a larger one."
        )
    if not within["settings"]:
        return f"The case meets {asked} as it stands: the typical error is {worst}."
    return (
        f"{asked} is met with {_settings(within['settings'])}.\nThe typical error is then {worst}, "
        f"and a run takes {within['run']['seconds']:.2g} s on {within['run']['nodes']:,} nodes."
    )


def _settings(settings: Mapping[str, float]) -> str:
    return " and ".join(f"{path} = {value:g}" for path, value in settings.items())


def _amount(size: float | None, kind: str, summary: Summary) -> str:
    if size is None:
        return "unknown"
    factor, unit = shown_unit(kind, summary["units"])
    return f"{float(f'{size * factor:.2g}'):g} {unit}".rstrip()


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows
    )
