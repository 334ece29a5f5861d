"""How often 95 % intervals hold the truth, on synthetic data with serially correlated noise.

Tests named `surface` put a polynomial in the place of the column, so that repeats are cheap. Those
named `real` run the column itself, through the public functions. Repeat k has the seed k.
"""

import numpy as np
import pandas
import pytest
from scipy import stats
from serial_noise import PARAMETERS, SIGMAS, Noise, column_at

from femrwu import inverse
from femrwu.inverse.bayes import chains, smoother

HERE = inverse.Runner(1)
USUAL = Noise(0.8, is_irregular=True)
RUNS = 4000


def holds(column, ends):
    truth = np.array(list(column.space.values(column.truth).values()))
    return (ends[0] <= truth) & (truth <= ends[1])


def ends_of(parameters):
    return np.array(
        [[entry[end] for entry in parameters.values()] for end in ("ci_low", "ci_high")]
    )


def middle(column, points):
    ends = np.quantile(points.reshape(-1, 3), [0.025, 0.975], axis=0, method="weibull")
    return np.array([list(column.space.values(end).values()) for end in ends])


def report(label, hits):
    shares = 100 * np.mean(hits, axis=0)
    print(f"\n{label}: {shares.round(1)} %, together {shares.mean():.1f} %, of {len(hits)} repeats")
    return shares


def require_nominal(shares):
    assert ((shares >= 90) & (shares <= 99)).all()


def least_squares_on_surface(noise, repeats=600):
    """The coverage; and the width, over that of s² (JᵀJ)⁻¹."""
    column, hits, old_hits, ratios = column_at(noise.is_irregular), [], [], []
    for seed in range(repeats):
        estimate, jacobian = column.fit_surface(column.measured(noise, seed))
        residuals, freedom = estimate.sandwich.residuals, len(jacobian) - 3
        variances = residuals @ residuals / freedom * np.diag(np.linalg.inv(jacobian.T @ jacobian))
        reach = stats.t.ppf(0.975, freedom) * np.sqrt(variances)
        old_hits.append(np.abs(estimate.point - column.truth) <= reach)
        hits.append(holds(column, ends_of(estimate.parameters())))
        ratios.append(stats.t.ppf(0.975, estimate.freedom) * estimate.errors / reach)
    shares = report(noise, hits)
    report(f"  as if independent (widths differ by {np.median(ratios):.2f})", old_hits)
    return shares, np.median(ratios)


def chains_on_surface(column, values, seed):
    estimate, _ = column.fit_surface(values)
    likelihood = estimate.sandwich.model.log_likelihood

    def log_density(points):
        return np.array([likelihood(row) for row in column.surface(points) - values])

    return middle(column, chains.sample(log_density, estimate, RUNS, seed).points)


def test_the_surface_is_close_to_the_column():
    column = column_at(True)
    points = 0.25 + 0.5 * column.space.sample(30, 1)
    error = np.sqrt(np.mean((column.surface(points) - [column.run(p) for p in points]) ** 2))
    print(f"\nRMS error of the surface: {error:.2g}")
    assert error < 0.1 * min(SIGMAS.values())


@pytest.mark.parametrize(
    "noise",
    [
        Noise(0),
        Noise(0.3),
        Noise(0.6),
        Noise(0.9),
        USUAL,
        Noise(0.8, between=0.7),
        Noise(0.8, independent=0.3),
    ],
    ids=str,
)
def test_least_squares_on_the_surface(noise):
    shares, ratio = least_squares_on_surface(noise)
    require_nominal(shares)
    assert noise.correlation or ratio == pytest.approx(1, abs=0.15)


def test_least_squares_on_the_surface_when_errors_last_most_of_the_record():
    """A known limit: the correlation time is 16 of the 20 days."""
    shares, _ = least_squares_on_surface(Noise(0.97))
    assert (shares > 70).all()


def test_the_smoother_on_the_surface():
    column, hits = column_at(True), []
    for seed in range(200):
        values = column.measured(USUAL, seed)
        estimate, jacobian = column.fit_surface(values)
        points = smoother.smooth(
            lambda x, values=values: column.surface(x) - values, estimate, jacobian, 400, seed
        )
        hits.append(holds(column, middle(column, smoother.widened(points, estimate.freedom, seed))))
    require_nominal(report("Smoother", hits))


def test_chains_on_the_surface():
    column = column_at(True)
    found = [chains_on_surface(column, column.measured(USUAL, seed), seed) for seed in range(150)]
    require_nominal(report("Chains", [holds(column, ends) for ends in found]))


def test_real_least_squares():
    column, hits = column_at(True), []
    for seed in range(300):
        data = column.table(column.measured(USUAL, seed))
        fit = inverse.calibrate(
            column.model, data=data, parameters=PARAMETERS, starts=1, runner=HERE
        )
        hits.append(holds(column, ends_of(fit.summary["parameters"])))
    require_nominal(report("Real least squares", hits))


@pytest.mark.parametrize("seed", range(3))
def test_real_chains_agree_with_those_on_the_surface(seed):
    column = column_at(True)
    values = column.measured(USUAL, seed)
    keys = {"data": column.table(values), "parameters": PARAMETERS, "starts": 1, "seed": seed}
    study = inverse.posterior(column.model, runs=RUNS, likelihood="serial", runner=HERE, **keys)
    real, cheap = ends_of(study.summary["parameters"]), chains_on_surface(column, values, seed)
    apart = np.abs(real - cheap) / np.diff(cheap, axis=0)
    print("", pandas.DataFrame(np.vstack([real, cheap])), holds(column, real), sep="\n")
    print(f"Ends differ by at most {apart.max():.2f} of the width")
    # Three standard errors of the difference of two 2.5 % quantiles, each from 150 samples.
    assert apart.max() < 3 * 2**0.5 * (0.025 * 0.975 / 150) ** 0.5 / stats.norm.pdf(1.96) / 3.92
