import numpy as np
from hypothesis import strategies as st

import obserr
from oracle import masked_stddev, model, scaled_case


@model
def diagonal(draw, rng):
    shape = tuple(draw(st.lists(st.integers(0, 6), min_size=1, max_size=3)))
    stddev = masked_stddev(draw, rng, shape)
    return scaled_case(obserr.Diagonal, stddev, np.eye(stddev.size))
