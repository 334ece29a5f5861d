"""An accuracy's summary, in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from femrwu.accuracy.search import levels_among
from femrwu.observe.observations import LEVELS
from femrwu.outputs import Output, Outputs
from femrwu.tools.text_table import text_table
from femrwu.units import HEAD, LENGTH, NUMBER, Dimension

Summary = Mapping[str, Any]

_GAUGES = {"water-depth", "discharge"}
_SMALL_UNITS = {
    LENGTH: "mm",
    HEAD: "mm",
    NUMBER: "",
    Dimension(2): "L/m",
    Dimension(2, -1): "L/s/m",
}


def for_errors(outputs: Outputs) -> Outputs:
    """Errors are small, so they are read in small units where the values are in the case's own."""

    def shown(output: Output) -> Output:
        if "{" not in output.shown_in:
            return output
        return replace(output, shown_in=_SMALL_UNITS.get(output.dimension, output.shown_in))

    return Outputs.of(*(map(shown, table.values()) for table in outputs))


def describe(summary: Summary, outputs: Outputs, inexact_totals: Sequence[str]) -> str:
    own = summary["runs"][0]
    parts = [
        summary["title"],
        f"Estimated numerical errors, on {own['nodes']:,} nodes and {own['steps']:,} steps.\n"
        "They leave out the errors of your parameters and data.",
        _observations(summary, outputs),
        _totals(summary, [outputs.balance[name] for name in inexact_totals]),
        _advice(summary),
        _search(summary, outputs) if "within" in summary else "",
    ]
    return "\n\n".join(filter(None, parts))


def _observations(summary: Summary, outputs: Outputs) -> str:
    rows, notes = [["Observation", "typical", "largest", "from mesh", "from steps"]], []
    for name, error in summary["observations"].items():
        amount = partial(_amount, summary, outputs.observations[name])
        rows.append([name, *(amount(error[key]) for key in ("rms", "max", "mesh", "steps"))])
        if error["unsettled"]:
            notes.append(
                f"{name} is dry on one mesh and wet on another at {error['unsettled']} time(s), "
                "which are left out."
            )
    legend = '"Typical" is the root mean square over the output times.'
    return "\n".join([text_table(rows), legend, *notes]) if len(rows) > 1 else ""


def _totals(summary: Summary, totals: Sequence[Output]) -> str:
    if not totals:
        return "No total has an error."
    rows = [["Total", "value", "error", "", "from mesh", "from steps"]]
    for total in totals:
        error, parts = summary["totals"][total.name], summary["total_parts"][total.name]
        value, amount = parts["value"], partial(_amount, summary, total)
        share = f"{100 * error / abs(value):.2g} %" if abs(value) > error else ""
        mesh, steps = (amount(abs(parts[key])) for key in ("mesh", "steps"))
        rows.append([total.name, amount(value, digits=4), amount(error), share, mesh, steps])
    return (
        f"{text_table(rows)}\nThe two parts can cancel. The other totals show no error.\n"
        "A zone's totals are depths over its own area."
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


def _search(summary: Summary, outputs: Outputs) -> str:
    within = summary["within"]
    levels = levels_among({name: error["kind"] for name, error in within["observations"].items()})
    sizes = [within["observations"][name]["rms"] for name in levels]
    amount = partial(_amount, summary, outputs.observations[levels[0]])
    asked = amount(within["asked"])
    worst = "unknown" if None in sizes else amount(max(sizes)) + " at most"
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


def _amount(summary: Summary, output: Output, size: float | None, digits: int = 2) -> str:
    if size is None:
        return "unknown"
    shown = float(f"{size * output.factor(**summary['units']):.{digits}g}")
    return f"{shown:g} {output.unit(**summary['units'])}".rstrip()
