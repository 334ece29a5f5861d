"""The measurements of `[calibrate]` as a study weighs them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from femrwu.case import Case
from femrwu.case.calibration import Calibration
from femrwu.errors import InputError, choices
from femrwu.measurements.reader import read_measurements
from femrwu.measurements.readings import Measurements
from femrwu.outputs import TOTAL
from femrwu.tools.arrays import Floats

__all__ = ["Measurements", "kind_of", "weighted_measurements"]


def kind_of(model: Case, name: str) -> str:
    return model.observe[name].tag if name in model.observe else TOTAL


def weighted_measurements(
    model: Case, settings: Calibration, outputs: Collection[str]
) -> tuple[Measurements, list[str]]:
    """As `read_measurements`, with weights that hold each measurement's error too."""
    data, notes = read_measurements(settings, model.observe, outputs, model.clock, model.build_mesh)
    for name in settings.validation:
        if name not in data.names:
            raise InputError(
                f'names "{name}", which was not measured. {choices(name, data.sensors())}',
                "validation",
            )
    if not data.is_fitted.any():
        raise InputError("leaves no measurement to fit. Change its `period` or its `validation`.")
    return replace(data, weights=data.weights / _errors(model, data) ** 2), notes


def _errors(model: Case, data: Measurements) -> Floats:
    """Without a sigma: 1 if all are alike, else the spread of their kind, which cancels its unit."""
    labels, owners = np.unique(data.names, return_inverse=True)
    kinds = np.array([kind_of(model, name) for name in labels])[owners]
    is_open = np.isnan(data.sigmas)
    errors = np.where(is_open, 1.0, data.sigmas)
    if len(set(kinds[data.is_fitted])) > 1 or not is_open.all():
        for tag in set(kinds[data.is_fitted]):
            values = data.values[(kinds == tag) & data.is_fitted]
            errors[(kinds == tag) & is_open] = values.std() or np.abs(values).max() or 1
    return errors
