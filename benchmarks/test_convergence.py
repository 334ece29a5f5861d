"""A tight tolerance must not make the solver fail. `sweep.py` runs the random cases."""

import pytest
from texture_years import CLIMATES, texture_year

from femrwu.soil import TEXTURES


@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize("texture", TEXTURES)
def test_a_year_at_a_hundredth_of_the_tolerance(texture, climate, reference_data):
    model = texture_year(reference_data, texture, climate).replace({"solver.tolerance": 1.5e-6})
    assert model.run().summary["balance_error"] < 1e-9
