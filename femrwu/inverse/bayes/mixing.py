"""Whether Markov chains ran for long enough: R-hat and the effective sample size."""

from collections.abc import Mapping

import numpy as np

from femrwu.inverse.extras import library
from femrwu.tools.arrays import Floats

_MOST_R_HAT, _LEAST_SIZE = 1.01, 400  # as Vehtari et al. (2021) advise


def mixing(values: Floats) -> dict[str, float]:
    """Of one parameter, by chain, step and walker."""
    # In this order, the halves that R-hat compares are the early and the late steps.
    r_hat = library("arviz_stats.base", "posterior").array_stats.rhat(
        values.reshape(len(values), -1)
    )
    low, high = np.quantile(values, [0.05, 0.95])
    return {
        "r_hat": float(r_hat),
        "ess": _effective_size(values),
        "ess_tail": min(_effective_size(1.0 * (values <= end)) for end in (low, high)),
    }


def _effective_size(values: Floats) -> float:
    """From the course of each chain's mean, which holds any likeness between its walkers."""
    means = values.mean(axis=2)
    if not np.ptp(means):
        return 0.0  # nothing moved
    steps = library("arviz_stats.base", "posterior").array_stats.ess(means, method="mean")
    return float(steps * values.var() / means.var())


def mixing_warnings(parameters: Mapping[str, Mapping[str, float]], runs: int) -> list[str]:
    found = []
    r_hats = {path: entry["r_hat"] for path, entry in parameters.items()}
    sizes = {path: min(entry["ess"], entry["ess_tail"]) for path, entry in parameters.items()}
    factor = np.clip(1.5 * _LEAST_SIZE / max(min(sizes.values()), 1), 2, 10)
    repair = f"Raise `runs` to about {float(f'{factor * runs:.2g}'):.0f}."
    if poor := [f"{path} ({r:.3f})" for path, r in r_hats.items() if not r <= _MOST_R_HAT]:
        found.append(
            f"The chains do not agree yet, so the intervals may be wrong: R-hat is above "
            f"{_MOST_R_HAT} for {', '.join(poor)}. {repair}"
        )
    if poor := [f"{path} ({size:.0f})" for path, size in sizes.items() if not size >= _LEAST_SIZE]:
        found.append(
            f"The ends of the intervals are rough: the samples are worth fewer than {_LEAST_SIZE} "
            f"independent ones for {', '.join(poor)}. {repair}"
        )
    return found
