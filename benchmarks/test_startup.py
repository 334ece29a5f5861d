"""Whole processes, imports and files included: `pytest benchmarks/test_startup.py`.

Each keeps the least processor time of its rounds, and its peak memory, under `extra_info`.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs the resource module")

# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "femrwu", *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10))
"""
_GRASS_ON_LOAM = """
format = 1
units = { length = "cm", time = "d" }
time = { start = 1991-01-01, end = 365 }
mesh = { kind = "column", depth = 200 }
soils.loam = { texture = "loam" }
boundaries = { top = { kind = "atmosphere" }, bottom = { kind = "free-drainage" } }
initial = { head = -100 }
observe.probe = { kind = "theta", x = 0, depth = 30 }

[weather]
file = "weather.csv"
rain = { column = "rain", unit = "mm" }
et0 = { column = "et0", unit = "mm" }

[vegetation.grass]
roots = { depth = 50 }
stress = { crop = "pasture" }
leaf_area_index = 3
"""


def timed_command(benchmark, *arguments, rounds):
    usage = []

    def run():
        command = [sys.executable, "-S", "-c", _MEASURE, *map(str, arguments)]
        usage.append([float(word) for word in subprocess.check_output(command).split()])

    benchmark.pedantic(run, rounds=rounds)
    seconds, megabytes = np.min(usage, axis=0).round(3).tolist()
    benchmark.extra_info.update(cpu_seconds=seconds, peak_mib=megabytes)
    print(f"{seconds} s of processor time, {megabytes:.0f} MiB")


def grass_on_loam(folder: Path, days: int, hourly: bool = False) -> Path:
    """A case with synthetic weather in a dated CSV: the same year, again and again."""
    rng, rows = np.random.default_rng(1), 24 if hourly else 1
    rain = rng.exponential(6, 365) * (rng.random(365) < 0.35)
    et0 = 1.8 - 1.5 * np.cos(2 * np.pi * np.arange(365) / 365)
    if hourly:
        showers = rng.random((365, 24)) ** 8
        sun = np.maximum(-np.cos(2 * np.pi * (np.arange(24) + 0.5) / 24), 0)
        rain, et0 = (rain * showers.T / showers.sum(axis=1)).T, np.outer(et0, sun / sun.sum())
    times = np.datetime64("1991-01-01") + np.arange(days * rows).astype(
        "m8[h]" if hourly else "m8[D]"
    )
    dates = times.astype("M8[m]" if hourly else "M8[D]").astype(str)
    records = zip(dates, np.resize(rain, len(times)), np.resize(et0, len(times)), strict=True)
    lines = (f"{date.replace('T', ' ')},{wet:.1f},{dry:.3f}\n" for date, wet, dry in records)
    (folder / "weather.csv").write_text("date,rain,et0\n" + "".join(lines))
    (folder / "case.toml").write_text(_GRASS_ON_LOAM.replace("end = 365", f"end = {days}"))
    return folder / "case.toml"


def test_help(benchmark):
    timed_command(benchmark, "--help", rounds=10)


def test_a_year_of_a_column(benchmark, tmp_path):
    timed_command(benchmark, "run", grass_on_loam(tmp_path, 365), "-o", tmp_path, rounds=10)


def test_a_hydrus_project(benchmark, reference_data, tmp_path):
    project = reference_data / "reference/hydrus1d/textures/decks/loam_dutch"
    timed_command(benchmark, "run", project, "-o", tmp_path, rounds=10)
