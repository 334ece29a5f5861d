"""Sizes far above real use, which catch a wrong unit before it takes the machine's memory.

They are raised in the environment rather than in a case, so that a case cannot raise its own.
"""

import os
from typing import Any

from femrwu.errors import InputError, located

LIMITS = {
    "nodes": 2e6,
    "rows": 1e7,
    "outputs": 1e6,
    "field_values": 1e9,
    "runs": 1e6,
    "days": 5e6,
    "hours": 1e7,
    "steps": 5e8,
}
DEEPEST = 32  # levels of keys and lists; a case needs about six


def require_within(name: str, count: float, repair: str) -> None:
    variable = f"FEMRWU_MAX_{name.upper()}"
    try:
        limit = float(os.environ.get(variable, LIMITS[name]))
    except ValueError:
        raise InputError("must be a number.", file=variable) from None
    if not count <= limit:
        count = min(count, 1e300)  # an integer may be too large to show as a float
        raise InputError(
            f"would need about {count:.2g} {name.replace('_', ' ')}, above the limit of {limit:.2g}. "
            f"{repair} If that is meant, set the environment variable {variable} higher."
        )


def require_runs(count: float, key: str) -> None:
    with located(key):
        require_within("runs", count, "Ask for fewer.")


def require_few_steps(duration: float, max_step: float | None) -> None:
    if max_step:
        with located("solver", "max_step"):
            require_within("steps", duration / max_step, "Check its unit, and that of time.end.")


def require_shallow(tree: Any, depth: int = 0) -> None:
    """Refuse tables, lists and dotted paths so deep that a walk through them would overflow."""
    if depth > DEEPEST:
        raise InputError(f"has keys or lists over {DEEPEST} levels deep. Remove them.")
    if isinstance(tree, dict | list):
        for key, item in tree.items() if isinstance(tree, dict) else enumerate(tree):
            require_shallow(item, depth + 1 + str(key).count("."))
