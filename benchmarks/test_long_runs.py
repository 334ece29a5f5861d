"""Ten times the duration, from the command line: `pytest -s benchmarks/test_long_runs.py`.

Time should grow in proportion, and memory only by the weather and the tables of totals. The largest
run needs 5 GB of disk for a while.
"""

import json
import shutil

import pytest
from test_startup import grass_on_loam, pytestmark, timed_command  # noqa: F401 (the mark applies here)


@pytest.fixture
def timed_case(benchmark, tmp_path):
    def run(case, *settings):
        output = tmp_path / "results"
        options = [f"--set={setting}" for setting in settings]
        timed_command(benchmark, "run", case, "-o", output, *options, rounds=1)
        summary = json.loads((output / "summary.json").read_text())
        benchmark.extra_info.update({k: summary[k] for k in ("nodes", "steps", "solve_seconds")})
        benchmark.extra_info["fields_mib"] = (output / "fields.nc").stat().st_size / 2**20
        shutil.rmtree(output)
        assert summary["balance_error"] < 1e-6

    return run


@pytest.mark.parametrize("years", [3, 30])
def test_a_column_with_daily_weather_and_outputs(timed_case, tmp_path, years):
    timed_case(grass_on_loam(tmp_path, 365 * years), "time.output_every=1 d")


@pytest.mark.parametrize("days", [36, 360])
def test_a_rectangle_with_outputs_every_six_hours(timed_case, tmp_path, days):
    mesh = 'mesh={ kind = "rectangle", width = 200, depth = 200, size = 10 }'
    timed_case(grass_on_loam(tmp_path, days), mesh, "time.output_every=6 h")


@pytest.mark.parametrize("years", [3, 30])
@pytest.mark.parametrize("every", ["default", "1 d", "1 h"])
def test_a_column_with_hourly_weather(timed_case, tmp_path, every, years):
    settings = [] if every == "default" else [f"time.output_every={every}"]
    timed_case(grass_on_loam(tmp_path, 365 * years, hourly=True), *settings)
