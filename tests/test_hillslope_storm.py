"""The example `hillslope-storm` does what its page says."""

import pytest

import femrwu
from femrwu import examples

pytestmark = pytest.mark.slow


def test_the_crusts_runoff_soaks_in_below_it_or_spills_from_the_hollow():
    model = femrwu.load(examples.path("hillslope-storm"))
    routed = model.run()
    unrouted = model.replace({"boundaries.top": {"kind": "atmosphere"}, "observe": None}).run()
    runoff = [1000 * result.summary["totals"]["runoff"] for result in (routed, unrouted)]
    assert runoff == pytest.approx([1.1, 13.8], abs=0.2)

    gauges = routed.observations
    assert gauges["outlet"][gauges["hollow"] < 0.055].max() < 0.01 * gauges["outlet"].max()
    assert gauges["hollow"].max() > 0.06 and gauges["hollow"].iloc[-1] == 0
    gained = -1000 * routed.depletion([0, 1], x=(29, 31)).iloc[0, 0]
    assert gained == pytest.approx(56, abs=2)
