"""How much each measurement counts in a fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from femrwu.measurements.readings import Measurements


def weighted(data: Measurements, kinds: Mapping[str, str]) -> Measurements:
    """Each weight over the square of its sigma.

    Without a sigma: 1 if all are alike, else the spread of their kind, which cancels its unit.
    """
    labels, owners = np.unique(data.names, return_inverse=True)
    own_kinds = np.array([kinds[name] for name in labels])[owners]
    is_open, fitted_kinds = np.isnan(data.sigmas), set(own_kinds[data.is_fitted])
    errors = np.where(is_open, 1.0, data.sigmas)
    if len(fitted_kinds) > 1 or not is_open.all():
        for kind in fitted_kinds:
            values = data.values[(own_kinds == kind) & data.is_fitted]
            errors[(own_kinds == kind) & is_open] = values.std() or np.abs(values).max() or 1
    return replace(data, weights=data.weights / errors**2)
