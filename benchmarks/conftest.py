import pytest
from reference_data import reference_data  # noqa: F401


@pytest.fixture
def timed_run(benchmark):
    """Times runs of a meshed model, and keeps their counts beside the times."""

    def run(model, rounds=3):
        model.build_mesh()
        summary = benchmark.pedantic(model.run, rounds=rounds).summary
        benchmark.extra_info.update(
            {key: summary[key] for key in ("nodes", "steps", "iterations", "balance_error")}
        )
        assert summary["status"] == "finished"
        assert summary["balance_error"] < 1e-9
        return summary

    return run
