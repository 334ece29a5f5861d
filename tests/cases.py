"""Small synthetic cases, in centimetres and days, for tests to vary."""

from pathlib import Path

import femrwu

MESHES = Path(__file__).parents[1] / "meshes"
LOAM, SAND, CLAY = ({"texture": name} for name in ("loam", "sand", "clay"))
GRASS = {"roots": {"depth": 50}, "stress": {"crop": "pasture"}}
OPEN_ENDS = {"top": {"kind": "atmosphere"}, "bottom": {"kind": "free-drainage"}}


def column(**sections):
    """A metre of loam, open at both ends, for ten days."""
    defaults = {
        "units": {"length": "cm", "time": "d"},
        "time": {"end": 10},
        "mesh": {"kind": "column", "depth": 100},
        "soils": {"soil": LOAM},
        "boundaries": OPEN_ENDS,
        "initial": {"head": -100},
    }
    return femrwu.Model(**defaults | sections)


def totals(model):
    """Those of a run that finishes and keeps its water."""
    summary = model.run().summary
    assert summary["status"] == "finished"
    assert summary["balance_error"] < 1e-9
    return summary["totals"]
