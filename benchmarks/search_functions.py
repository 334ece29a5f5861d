"""Standard functions for global searches, and a count of the evaluations that find their minima.

The nine of `PAPER` are those of Jones, Perttunen and Stuckman (1993), most of them from Dixon and
Szegö (1978). Their counts are the means on shifted boxes in W. Huyer and A. Neumaier (1999), Journal
of Global Optimization 14, 331-355, as the preprint of 22 July 1998 gives them in Table II. The other
three are Rosenbrock's (1960), Rastrigin's (1974) and Styblinski and Tang's (1990).

`python benchmarks/search_functions.py SEED SHIFTS` prints the counts.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import rosen

from femrwu.inverse.search import mcs

TOLERANCE, LIMIT, SHIFTS = 1e-4, 12_000, 25  # the paper's


class Standard(NamedTuple):
    cost: Callable
    low: list
    high: list
    minimum: float
    minimisers: list


def shekel(terms, x):
    centres = np.array(
        [[4, 4], [1, 1], [8, 8], [6, 6], [3, 7], [2, 9], [5, 5], [8, 1], [6, 2], [7, 3.6]]
    )[:, [0, 1, 0, 1]]
    centres[6] = 5, 5, 3, 3
    widths = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
    return -(1 / (widths + ((x - centres) ** 2).sum(axis=1)))[:terms].sum()


def hartman(steepness, centres, x):
    return -np.exp(-(steepness * (x - centres) ** 2).sum(axis=1)) @ [1, 1.2, 3, 3.2]


hartman3 = partial(
    hartman,
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [
        [0.3689, 0.117, 0.2673],
        [0.4699, 0.4387, 0.747],
        [0.1091, 0.8732, 0.5547],
        [0.03815, 0.5743, 0.8828],
    ],
)
hartman6 = partial(
    hartman,
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665],
        [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ],
)


def goldstein_price(point):
    x, y = point
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    second = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return first * second


def branin(point):
    x, y = point
    valley = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


def camel(point):
    x, y = point
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def shubert(x):
    i = np.arange(1, 6)
    return (np.cos(np.outer(x, i + 1) + i) @ i).prod()


def rastrigin(x):
    return (10 + x**2 - 10 * np.cos(2 * np.pi * x)).sum()


def styblinski_tang(x):
    return (x**4 - 16 * x**2 + 5 * x).sum() / 2


_TURNS = 2 * np.pi * np.arange(-3, 3)  # each of Shubert's factors has this period
_SHUBERT = list(product(-1.425128 + _TURNS, 5.482864 + _TURNS))

FUNCTIONS = {
    "shekel5": Standard(
        partial(shekel, 5), [0] * 4, [10] * 4, -10.153199679058229, [[4.000037, 4.000133] * 2]
    ),
    "shekel7": Standard(
        partial(shekel, 7),
        [0] * 4,
        [10] * 4,
        -10.402940566818662,
        [[4.000573, 4.000689, 3.999490, 3.999606]],
    ),
    "shekel10": Standard(
        partial(shekel, 10),
        [0] * 4,
        [10] * 4,
        -10.536409816692045,
        [[4.000747, 4.000593, 3.999663, 3.999510]],
    ),
    "hartman3": Standard(
        hartman3, [0] * 3, [1] * 3, -3.862782147820755, [[0.114614, 0.555649, 0.852547]]
    ),
    "hartman6": Standard(
        hartman6,
        [0] * 6,
        [1] * 6,
        -3.322368011415515,
        [[0.201690, 0.150011, 0.476874, 0.275332, 0.311652, 0.657301]],
    ),
    "goldstein-price": Standard(goldstein_price, [-2, -2], [2, 2], 3.0, [[0, -1]]),
    "branin": Standard(
        branin,
        [-5, 0],
        [10, 15],
        0.397887357729738,
        [[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]],
    ),
    "camel": Standard(
        camel, [-3, -2], [3, 2], -1.031628453489877, [[-0.089842, 0.712656], [0.089842, -0.712656]]
    ),
    "shubert": Standard(
        shubert,
        [-10, -10],
        [10, 10],
        -186.730908831024,
        _SHUBERT + [pair[::-1] for pair in _SHUBERT],
    ),
    "rosenbrock": Standard(rosen, [-2.048] * 4, [2.048] * 4, 0.0, [[1] * 4]),
    "rastrigin": Standard(rastrigin, [-5.12] * 2, [5.12] * 2, 0.0, [[0] * 2]),
    "styblinski-tang": Standard(
        styblinski_tang, [-5] * 5, [5] * 5, -39.1661657 * 5, [[-2.903534] * 5]
    ),
}
PAPER = {
    "shekel5": 582,
    "shekel7": 633,
    "shekel10": 595,
    "hartman3": 131,
    "hartman6": 113,
    "goldstein-price": 94,
    "branin": 51,
    "camel": 37,
    "shubert": 566,
}


def shifted(function, rng, is_alike=True):
    """Both bounds move by up to a quarter of the range, provided that a minimiser stays inside.

    In the paper all coordinates move alike. Otherwise each has its own shift.
    """
    low, high, best = map(np.array, (function.low, function.high, function.minimisers))
    while True:
        shift = rng.uniform(-0.5, 0.5, 1 if is_alike else len(low)) * (high - low) / 2
        if ((low + shift <= best) & (best <= high + shift)).all(axis=1).any():
            return function._replace(low=low + shift, high=high + shift)


class Done(Exception):
    pass


def evaluations(function, patience=np.inf):
    """Until the minimum is met, with the whole of the last batch. Infinite if it is not met."""
    low, high = np.array(function.low), np.array(function.high)
    goal, met = function.minimum + TOLERANCE * (abs(function.minimum) or 1), []

    def costs(points):
        batch = [function.cost(low + point * (high - low)) for point in points]
        met.extend(batch)
        if min(batch) < goal or len(met) >= LIMIT:
            raise Done
        return np.array(batch)

    with suppress(Done):
        mcs.minimise(costs, len(low), patience=patience)
    return len(met) if min(met) < goal else np.inf


def counts(name, seed, shifts=SHIFTS, is_alike=True, patience=np.inf):
    rng = np.random.default_rng(seed)
    boxes = [shifted(FUNCTIONS[name], rng, is_alike) for _ in range(shifts)]
    return np.array([evaluations(box, patience) for box in boxes])


if __name__ == "__main__":
    seed, shifts = map(int, sys.argv[1:])
    print("function, paper; mean (misses), shifted alike and apart; found before its own stop")
    for name in FUNCTIONS:
        both = [counts(name, seed, shifts, is_alike) for is_alike in (True, False)]
        means = [f"{row[row < np.inf].mean():.0f} ({np.isinf(row).sum()})" for row in both]
        found = np.isfinite(counts(name, seed, shifts, patience=None)).mean()
        print(name, PAPER.get(name, "-"), *means, f"{found:.0%}", sep="\t", flush=True)
