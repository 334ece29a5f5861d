"""A run's water balance, as the terminal, the report and notebooks show it."""

from typing import NamedTuple

from femrwu.outputs import Output
from femrwu.outputs.catalogue import FIELDS, POND, STORAGE, WATER
from femrwu.results.period_table import rate_of, stress_days_of
from femrwu.results.result import Result
from femrwu.units import LENGTH
from femrwu.units.display import rounded

TRACE = 1e-7
"""Of the largest term: one that is smaller is not shown."""


class Term(NamedTuple):
    """Its depths are in mm, as text. One that `is_part` belongs to the last that is not."""

    name: str
    depth: str
    potential: str
    is_part: bool = False


def balance_terms(result: Result, budget: str = "water") -> list[Term]:
    """Those that the case has, and then the water above the soil, or all that is stored of another budget."""
    outputs, units = result.outputs, result.summary["units"]

    def last(output: Output) -> float:
        return result.balance_column(output.name)[-1] * output.factor(**units)

    def term(output: Output, suffix: str = "") -> Term:
        potential = sum(map(last, outputs.belonging_to(output, "potential")))
        shown = rounded(last(output)), rounded(potential) if potential else ""
        return Term(output.label + suffix, *shown, output.role == "part")

    terms, wholes = [], outputs.terms("gain", "loss", "change", budget=budget)
    least = TRACE * max(abs(last(output)) for output in wholes)
    for output in wholes:
        parts = outputs.belonging_to(output)
        is_basic = output.role == "change" or output == WATER["rain"] or output.label == "input"
        if abs(last(output)) > least or parts or is_basic:
            terms.append(term(output))
        terms += [term(part) for part in parts if len(parts) > 1]
    stores = [own for own in stores_above_ground(result) if last(own) or own != POND]
    stores = stores if budget == "water" else outputs.terms("store", budget=budget)
    return terms + [term(store, " at the end") for store in stores]


def period_rows(result: Result) -> list[list[str]]:
    """Headings, and for each period the main mean rates in mm/d, and each zone's stress and yield."""
    table, outputs = result.period_table, result.outputs
    if not table.names:
        return []
    factor, totals = FIELDS["flux_z"].factor(**result.summary["units"]), outputs.named_apart()[1]
    zones = outputs.belonging_to(WATER["transpiration"])
    watered = ["irrigation"] * bool(result.balance_column("irrigation").any())
    labels = {totals[name]: name for name in ("rain", *watered, "evapotranspiration")}
    labels |= {totals[zone.name]: f"uptake of {zone.label}" for zone in zones}
    columns = {"period": table.names}
    for name, label in labels.items():
        columns[label] = [f"{factor * rate:.2f}" for rate in table.columns[rate_of(name)]]
    for zone in zones:
        days = table.columns[stress_days_of(zone.label)]
        of_zone = f" of {zone.label}" * (len(zones) > 1)
        columns[f"days of stress{of_zone}"] = [f"{own:.0f}" for own in days]
        if (shares := table.columns.get(f"relative_yield_{zone.label}")) is not None:
            columns[f"relative yield{of_zone}"] = [
                f"{own:.2f}" * (own >= 0) for own in shares.tolist()
            ]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def stores_above_ground(result: Result) -> list[Output]:
    """Those that hold water at any time."""
    stores = result.outputs.terms("store")
    return [own for own in stores if own != STORAGE and result.balance_column(own.name).any()]


def budget_unit(result: Result, budget: str) -> str:
    """The one in which its terms are shown."""
    return result.outputs.terms("change", budget=budget)[0].unit(**result.summary["units"])


def uptake_notes(result: Result, budget: str) -> list[str]:
    """What the water was like that each zone transpired."""
    own = result.summary["budgets"][budget]
    is_share = result.outputs.terms("change", budget=budget)[0].dimension == LENGTH
    return [
        f"{100 * mean:.1f} % of the transpiration of {zone}"
        if is_share
        else f"{mean:.4g} {own['concentration_unit']} in the transpiration of {zone}".replace(
            "  ", " "
        )
        for zone, mean in own["in_transpiration"].items()
        if mean or is_share
    ]
