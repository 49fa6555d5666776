import numpy as np
from hypothesis import strategies as st

import obserr
from obserr import Reconditioning
from oracle import masked_stddev, model, scaled_case
from oracle.reference import FUNCTIONS, within_group_correlation

# Record sizes: a few of any size, enough alike to be interleaved, single locations, none.
SIZES = [[9, 1, 30, 2], [11] * 9, [6, 7] * 9, [40], [1] * 12, []]


def case(draw, rng, sizes, place, **options):
    """place(n) gives the coordinates of one record."""
    order = rng.permutation(sum(sizes)) if draw(st.booleans()) else np.arange(sum(sizes))
    groups = np.repeat(rng.permutation(len(sizes)) * 7 - 3, sizes)[order]
    coordinates = np.concatenate([place(0), *map(place, sizes)])[order]
    if draw(st.booleans()):
        options["lengthscale"] *= 1 + groups % 3 / 10
    variables = draw(st.sampled_from([(), (), (2,)] if sum(sizes) > 150 else [(), (1,), (3,)]))
    stddev = masked_stddev(draw, rng, (sum(sizes), *variables))
    correlation = within_group_correlation(groups, coordinates, **options)
    return scaled_case(
        lambda sigma: obserr.WithinGroup(sigma, groups, coordinates, **options),
        stddev,
        np.kron(correlation, np.eye(*variables or [1])),
    )


def levels(rng):
    return lambda n: np.cumsum(rng.uniform(0.7, 1.3, n))


def any_function(draw):
    return {"function": draw(st.sampled_from(list(FUNCTIONS))), "markov_limit": np.inf}


@model
def within_group_gc99(draw, rng):
    lengthscale = draw(st.sampled_from([4.0, 7.0, 0.1]))
    return case(draw, rng, draw(st.sampled_from(SIZES)), levels(rng), lengthscale=lengthscale)


@model
def within_group_functions(draw, rng):
    own = draw(st.sampled_from([0, 0.2]))
    options = {"lengthscale": 0.8, "uncorrelated_fraction": own, **any_function(draw)}
    return case(draw, rng, draw(st.sampled_from(SIZES)), levels(rng), **options)


@model
def within_group_reconditioned(draw, rng):
    choices = [
        None,
        Reconditioning("ridge", condition_number=5),
        Reconditioning("ridge", shift=0.3),
        Reconditioning("minimum_eigenvalue", condition_number=5),
        Reconditioning("minimum_eigenvalue", threshold=0.4),
    ]
    options = {
        "function": "markov",
        "lengthscale": 6.0,
        "markov_limit": draw(st.sampled_from([0.7, np.inf])),
        "reconditioning": draw(st.sampled_from(choices)),
    }
    # The last size is beyond the dense eigenvalue solver.
    sizes = draw(st.sampled_from([[25, 30], [110]]))
    return case(draw, rng, sizes, levels(rng), **options)


@model
def within_group_scattered(draw, rng):
    """Banded, sparse and dense records, in space and on the sphere."""
    sizes = draw(st.sampled_from([[20, 3], [150], [330]]))
    options = {"uncorrelated_fraction": 0.1, **any_function(draw)}
    if draw(st.booleans()):
        options |= {"distance": "haversine", "lengthscale": 3e6}
        options["lengthscale"] /= 1 if options["function"] == "gc99" else 4

        def place(n):
            return np.column_stack([rng.uniform(-90, 90, n), rng.uniform(-180, 360, n)])
    else:
        options["lengthscale"] = 0.3
        dimensions = draw(st.sampled_from([2, 4]))

        def place(n):
            return rng.random((n, dimensions))

    if draw(st.booleans()):
        options["function"] = "gc99"
    return case(draw, rng, sizes, place, **options)
