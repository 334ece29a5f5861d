"""Times this checkout and another one in turn, each run in a new process.

    python benchmarks/beside_release.py REFERENCE_DATA OTHER_CHECKOUT [--tasks NAME ...]

Build the other one in place first, with `python setup.py build_ext --inplace`. Keep the machine idle.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from test_startup import grass_on_loam

HERE = Path(__file__).parents[1]
_GERMANY = """
import time, femrwu
from femrwu import inverse
from femrwu.simulation.twins import TwinSimulation
model = femrwu.load("germany.toml", {"time.end": "2017-01-01"})
values = {
    "soils.rock.theta_s": model.soils["rock"].theta_s, "soils.rock.ks": model.soils["rock"].ks,
    **{f"soils.top.{key}": getattr(model.soils["top"], key) for key in ("theta_s", "alpha", "n")},
    "vegetation.cover.crop_coefficient": model.vegetation["cover"].crop_coefficient.value,
    "vegetation.cover.roots.depth": model.vegetation["cover"].roots.depth.value,
    "weather.snow.melt_temperature": model.weather.snow.melt_temperature,
    "boundaries.bottom.total_head": 375.5, "boundaries.spring.depth": model.boundaries["spring"].depth,
    **{f"boundaries.{k}.resistance": model.boundaries[k].resistance for k in ("bottom", "spring")},
}
def in_a_fit():
    twins = [model.replace({path: value * (1 + 1e-8)}) for path, value in values.items()]
    simulation = TwinSimulation(model, twins)
    if hasattr(simulation, "all_series"):  # each checkout does what its own fits do
        simulation.finish(lambda _: None)
        assert all(simulation.all_series(False))
    else:
        simulation.run()
        assert all(simulation.twin_results())
def asked_for():
    inverse.derivatives(model, list(values), outputs=["head"], runner=inverse.Runner(1))
times = []
for _ in range(3):
    started = time.perf_counter()
    %s()
    times.append(time.perf_counter() - started)
print(min(times))
"""
_SECTION = """
import resource, femrwu
keys = {"mesh.fineness": %g, "time.end": 30, "time.output_fields": False}
if "threads" in femrwu.solver.Solver.model_fields:
    keys["solver.threads"] = %d
summary = femrwu.load(femrwu.examples.path("lithia-east"), keys).run().summary
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, summary["totals"]["transpiration"])
print(summary["solve_seconds"])
"""
_COMMAND = "-m", "femrwu"
_FIT = [*_COMMAND, "calibrate", "germany.toml", "-j", "1", "-o", "out"]
_GUESSES = {  # germany.toml itself starts at its fitted values
    "soils.top.theta_s": 0.4,
    "soils.rock.theta_s": 0.05,
    "soils.rock.ks": 1,
    "weather.snow.melt_temperature": 0,
    "vegetation.cover.crop_coefficient": 1,
    "boundaries.bottom.total_head": 374,
    "boundaries.bottom.resistance": 1000,
    "boundaries.spring.depth": 3.5,
    "boundaries.spring.resistance": 100,
}
TASKS = {  # the arguments of Python, and the number of rounds; a script prints its own seconds last
    "lithia-east": ([*_COMMAND, "run", "lithia-east", "-o", "out"], 7),
    "column": ([*_COMMAND, "run", "case.toml", "-o", "out"], 9),
    "derivatives-in-a-fit": (["-c", _GERMANY % "in_a_fit"], 2),
    "derivatives-asked-for": (["-c", _GERMANY % "asked_for"], 2),
    "fit": ([*_FIT, *(f"--set={path}={value}" for path, value in _GUESSES.items())], 3),
    "fit-from-the-best": (_FIT, 3),
    "27k-one-thread": (["-c", _SECTION % (3, 1)], 3),
    "27k-two-threads": (["-c", _SECTION % (3, 2)], 3),
    "191k-one-thread": (["-c", _SECTION % (8, 1)], 1),
    "191k-two-threads": (["-c", _SECTION % (8, 2)], 1),
}


def timed(arguments, checkout, folder):
    """The seconds, and whatever else a script prints: its peak memory in MiB and its transpiration."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    started = time.perf_counter()
    printed = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True
    ).stdout.decode()
    if arguments[0] != "-c":
        return time.perf_counter() - started, ""
    *notes, seconds = printed.splitlines()
    return float(seconds), " ".join(notes)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("reference_data", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("--tasks", nargs="+", default=TASKS, choices=TASKS)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, measured = Path(name), arguments.reference_data / "measured"
        grass_on_loam(folder, 365)
        for file in (
            *(measured / "gw-challenge-germany").iterdir(),
            measured / "tried/germany.toml",
        ):
            shutil.copyfile(file, folder / file.name)
        for task in arguments.tasks:
            command, rounds = TASKS[task]
            runs = [
                [timed(command, own, folder) for own in (arguments.other, HERE)]
                for _ in range(rounds)
            ]
            theirs, ours = (statistics.median(both[k][0] for both in runs) for k in (0, 1))
            notes = [own[1] for own in runs[0] if own[1]]
            print(
                f"{task}: {theirs:.3g} s and {ours:.3g} s, {theirs / ours:.2f} times",
                *notes,
                sep="; ",
                flush=True,
            )


if __name__ == "__main__":
    main()
