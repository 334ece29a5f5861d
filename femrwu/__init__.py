"""Finite elements for soil water flow and root water uptake.

    import femrwu

    result = femrwu.load("case.toml").replace({"soils.sand.ks": 0.1}).run()

The sections of a case are classes in `femrwu.soil`, `femrwu.mesh`, `femrwu.plants`,
`femrwu.boundaries` and `femrwu.results`. Calibration and other studies are in `femrwu.inverse`.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from femrwu.errors import InputError, InputWarning, SolverError
from femrwu.tools.displays import DISPLAYS

if TYPE_CHECKING:
    from femrwu.io import load
    from femrwu.model import Model
    from femrwu.results import Result, open_result
    from femrwu.simulation import Simulation

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "InputWarning",
    "Model",
    "Result",
    "Simulation",
    "SolverError",
    "load",
    "open_result",
]
DISPLAYS["Result"] = "femrwu.plot.pages.notebook:of_result"


def _on_first_use(
    package: str, homes: dict[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, from each name's module; "" if it is one itself."""

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{homes[name] or name}")
        return getattr(module, name) if homes[name] else module

    return load, lambda: list(homes)


# So that `import femrwu` and `femrwu --help` stay quick.
__getattr__, __dir__ = _on_first_use(
    __name__,
    {
        **dict.fromkeys(["InputError", "InputWarning", "SolverError"], "errors"),
        **dict.fromkeys(["Result", "open_result"], "results"),
        "Model": "model",
        "Simulation": "simulation",
        "load": "io",
        **dict.fromkeys(
            ["boundaries", "mesh", "plants", "schema", "soil", "solver", "weather"], ""
        ),
        **dict.fromkeys(["accuracy", "examples", "inverse", "io", "plot", "results", "verify"], ""),
    },
)
