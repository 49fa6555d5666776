import numpy as np
from hypothesis import strategies as st

import obserr
from obserr import Reconditioning
from oracle import Case, masked_stddev, model, random_correlation
from oracle.reference import cross_variable_matrix

# Each side of the SIMD widths, the tile sizes and the 64-bit words of a mask.
SHAPES = [(5, 9), (27, 7), (70, 3), (3, 66), (120, 4), (9, 17), (8, 30), (4, 1), (1, 8), (0, 3)]


def case(draw, rng, how=None):
    stddev = masked_stddev(draw, rng, draw(st.sampled_from(SHAPES)))
    # The larger condition number takes the path that refines its solves.
    condition = 10 if how else draw(st.sampled_from([30, 3000]))
    correlation = random_correlation(rng, stddev.shape[1], condition)
    return Case(
        lambda: obserr.CrossVariable(stddev, correlation, how),
        cross_variable_matrix(stddev, correlation, how),
        ~np.isnan(stddev),
        lambda sigma: cross_variable_matrix(sigma, correlation, how),
    )


@model
def cross_variable(draw, rng):
    return case(draw, rng)


@model
def cross_variable_reconditioned(draw, rng):
    choices = [
        Reconditioning("ridge", fraction=0.999),
        Reconditioning("ridge", shift=0.1),
        Reconditioning("ridge", condition_number=4),
        Reconditioning("minimum_eigenvalue", fraction=0.999),
        Reconditioning("minimum_eigenvalue", threshold=0.2),
        Reconditioning("minimum_eigenvalue", condition_number=4),
    ]
    return case(draw, rng, draw(st.sampled_from(choices)))
