"""The wells of a dozen synthetic transects and of both Lithia examples, against refined runs.

    python benchmarks/well_errors.py [TRANSECT ...]

The refined run has a mesh three times as fine, and a tenth of the tolerance.
"""

import sys

import numpy as np
from well_transects import NAMES, well_transect

import femrwu


def row(name):
    model = well_transect(name) if name in NAMES else femrwu.load(femrwu.examples.path(name))
    simulation = femrwu.Simulation(model)
    own = simulation.run()
    fine = model.replace({"mesh.fineness": 3, "solver.tolerance": simulation.tolerance / 10}).run()
    errors = 1000 * (own.observations - fine.observations).to_numpy()
    transpired, expected = (result.summary["totals"]["transpiration"] for result in (own, fine))
    return (
        f"| {name} | {own.summary['nodes']:,} | {np.sqrt(np.nanmean(errors**2)):.1f} mm "
        f"| {np.nanmax(np.abs(errors)):.0f} mm | {100 * (transpired / expected - 1):+.2f} % |"
    )


if __name__ == "__main__":
    print("| Transect | Nodes | Wells, root mean square | Worst reading | Transpiration |")
    for name in sys.argv[1:] or ["lithia-east", "lithia-west", *NAMES]:
        print(row(name), flush=True)
