"""A run's water balance, as the terminal, the report and notebooks show it."""

from typing import NamedTuple

from femrwu.results.result import Result
from femrwu.results.stored import GAINS, LOSSES
from femrwu.units.display import mm_per, rounded


class Term(NamedTuple):
    """Its depths are in mm, as text. One that `is_part` belongs to the last that is not."""

    name: str
    depth: str
    potential: str
    is_part: bool = False


def balance_terms(result: Result) -> list[Term]:
    """Those that the case has."""
    totals, mm = result.summary["totals"], mm_per(result.summary["units"]["length"])

    def term(name: str, key: str, is_part: bool = False) -> Term:
        potential = totals.get(f"potential_{key}")
        return Term(
            name, rounded(totals[key] * mm), rounded(potential * mm) if potential else "", is_part
        )

    terms = []
    for name in (*GAINS, *LOSSES):
        parts = [key for key in totals if key.startswith(f"{name}_")]
        if totals[name] or parts or name in ("rain", "storage_change"):
            terms.append(term(name.replace("_", " "), name))
        terms += [term(key.removeprefix(f"{name}_"), key, True) for key in parts if len(parts) > 1]
    if pond := result.balance_column("pond")[-1]:
        terms.append(Term("pond at the end", rounded(pond * mm), ""))
    return [*terms, term("snow at the end", "snow")] if "snow" in totals else terms
