import numpy as np
from hypothesis import strategies as st
from scipy.linalg import block_diag

import obserr
from oracle import Case, masked_stddev, model, random_correlation, scaled_case
from oracle.flow_reference import flow_correlation
from oracle.reference import cross_variable_matrix, within_group_correlation


def ar1_correlation(n, phi):
    return phi ** np.abs(np.arange(n)[:, None] - np.arange(n))


def any_part(draw, rng, n, gaps=0.0, nested=True):
    """A model of n entries, n being even, and its matrix."""
    kinds = ["dense", "ar1", "diagonal", "low rank", "cross variable", "within group", "rescaled"]
    kind = draw(st.sampled_from(kinds + ["kronecker", "blocks"] * nested))
    whole = rng.uniform(0.5, 2, n)
    sigma = np.where(rng.random(n) < gaps, np.nan, whole)
    scale = np.outer(whole, whole)
    if kind == "ar1":
        return obserr.AR1(sigma, -0.6), scale * ar1_correlation(n, -0.6)
    if kind == "diagonal":
        return obserr.Diagonal(sigma), np.diag(whole**2)
    if kind == "low rank":
        u = rng.standard_normal((n, 2))
        return obserr.LowRankPlusDiagonal(u, sigma), u @ u.T + np.diag(whole**2)
    if kind == "cross variable":
        c = random_correlation(rng, 2, 10)
        matrix = cross_variable_matrix(whole.reshape(-1, 2), c)
        return obserr.CrossVariable(sigma.reshape(-1, 2), c), matrix
    if kind == "within group":
        places = rng.integers(0, 2, n), rng.permutation(n) * 1.0
        c = within_group_correlation(*places, lengthscale=4.0)
        return obserr.WithinGroup(sigma, *places, lengthscale=4.0), scale * c
    if kind == "kronecker":
        c, d = random_correlation(rng, 2, 5), ar1_correlation(n // 2, 0.5)
        parts = obserr.Dense(c), obserr.AR1(np.ones(n // 2), 0.5)
        return obserr.Kronecker(*parts, stddev=sigma.reshape(2, -1)), scale * np.kron(c, d)
    if kind == "blocks":
        parts, matrices = zip(
            *(any_part(draw, rng, k, gaps, False) for k in (2, n - 2)), strict=True
        )
        return obserr.BlockDiagonal(parts), block_diag(*matrices)
    c = random_correlation(rng, n, 20) if n else scale
    if kind == "rescaled":
        return obserr.Dense(3 * c, stddev=sigma), scale * c
    return obserr.Dense(np.outer(sigma, sigma) * c), scale * c


def correlation_of(matrix):
    return matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))


@model
def dense(draw, rng):
    n = draw(st.sampled_from([12, 1, 40]))
    c, stddev = random_correlation(rng, n), masked_stddev(draw, rng, (n,))
    if draw(st.booleans()):
        return scaled_case(lambda sigma: obserr.Dense(2 * c, stddev=sigma), stddev, c)
    matrix = c * np.outer(stddev, stddev)
    return Case(lambda: obserr.Dense(matrix), matrix, ~np.isnan(stddev))


@model
def ar1(draw, rng):
    n = draw(st.sampled_from([30, 2, 1, 0, 100]))
    phi = draw(st.sampled_from([0.8, -0.7, 0.0, 0.99, -0.99]))
    stddev = masked_stddev(draw, rng, (n,))
    if n == 100:
        stddev[10:85] = np.nan
    return scaled_case(lambda sigma: obserr.AR1(sigma, phi), stddev, ar1_correlation(n, phi))


@model
def low_rank(draw, rng):
    shape = draw(st.sampled_from([(30,), (4, 3), (2,), (0,), (300,)]))
    stddev = masked_stddev(draw, rng, shape)
    u = rng.standard_normal((stddev.size, draw(st.sampled_from([3, 1, 0, 9]))))
    # A few rows whose own noise is nothing beside the modes, though R stays well-conditioned.
    stddev.flat[: u.shape[1] // 2] *= draw(st.sampled_from([1, 1e-9]))

    def matrix(sigma):
        return u @ u.T + np.diag(sigma.ravel() ** 2)

    return Case(
        lambda: obserr.LowRankPlusDiagonal(u, stddev), matrix(stddev), ~np.isnan(stddev), matrix
    )


@model
def block_diagonal(draw, rng):
    sizes = draw(st.sampled_from([[6, 10, 4], [8], [4, 4, 4, 4]]))
    parts, matrices = zip(*(any_part(draw, rng, n, 0.2) for n in sizes), strict=True)
    parts = [obserr.Diagonal([]), *parts, obserr.Diagonal([])]
    used = np.concatenate([part.used.ravel() for part in parts])
    return Case(lambda: obserr.BlockDiagonal(parts), block_diag(*matrices), used)


@model
def kronecker(draw, rng):
    """Parts with masks of their own."""
    (rs, spatial), (rt, temporal) = (any_part(draw, rng, n, 0.2) for n in (6, 4))
    used = np.multiply.outer(rs.used, rt.used)
    return Case(lambda: obserr.Kronecker(rs, rt), np.kron(spatial, temporal), used)


@model
def kronecker_with_holes(draw, rng):
    sizes = draw(st.sampled_from([(6, 4), (12, 10)]))
    (rs, spatial), (rt, temporal) = (any_part(draw, rng, n) for n in sizes)
    limit = draw(st.sampled_from([2**29, 2**29, 2**29, 0])) if sizes == (6, 4) else 2**29
    return scaled_case(
        lambda sigma: obserr.Kronecker(rs, rt, stddev=sigma, max_factor_bytes=limit),
        masked_stddev(draw, rng, rs.shape + rt.shape),
        correlation_of(np.kron(spatial, temporal)),
    )


@model
def flow_dependent(draw, rng):
    n = draw(st.sampled_from([30, 1, 120]))
    sphere = draw(st.booleans())
    unit = 6e6 if sphere else 1
    options = {
        "along": draw(st.sampled_from([0.3, 0.05])) * unit,
        "across": 0.1 * unit,
        "function": draw(st.sampled_from(["soar", "markov", "gaussian", "matern52"])),
        "distance": "haversine" if sphere else "linear",
        "taper": draw(st.sampled_from([None, 0.3 * unit])),
        "groups": rng.integers(0, draw(st.sampled_from([1, 3])), n),
        "uncorrelated_fraction": 0.05,
    }
    places = rng.uniform([-90, -180], [90, 360], (n, 2)) if sphere else rng.random((n, 2))
    wind = rng.standard_normal((n, 2)) * (rng.random((n, 1)) > 0.1)
    variables = draw(st.sampled_from([(), (2,)]))
    return scaled_case(
        lambda sigma: obserr.FlowDependent(sigma, places, wind, **options),
        masked_stddev(draw, rng, (n, *variables)),
        np.kron(flow_correlation(places, wind, **options), np.eye(*variables or [1])),
    )
